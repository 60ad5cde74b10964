#include "solve/certificate/exclusion.hpp"

#include "matrix/extended_product.hpp"
#include "matrix/product.hpp"
#include "matrix/scalapack_grid.hpp"
#include "solve/certificate/residual.hpp"
#include "solve/certificate/upper.hpp"

namespace lili::detail {
namespace {

/// M ← M + α Y Yᴴ, in the lower triangle.
template <class T>
void add_outer_product(double alpha, const ConstView<T>& y, const View<T>& m) {
  const ProcessGrid& grid = m.grid();
  const Matrix<T> left(grid, m.row_axis(), grid.column_axis(y.columns(), default_block), Content::scratch);
  const Matrix<T> right(grid, grid.row_axis(y.columns(), default_block), m.column_axis(), Content::scratch);
  copy(y, left);
  copy_adjoint(y, right);
  add_lower_product<T>(alpha, left, right, m);
}

/// Eight of them leave out most of the zeros of a triangle, and their copies take little memory.
Index stripe_width(Index n) { return ceil_div(n, 8 * default_block) * default_block; }

}  // namespace

// The factor is ScaLAPACK's, and nothing is assumed of it: its residual is formed and bounded.
template <class T>
double deficit_of(Matrix<T> m, const ConstView<T>& y, double weight) {
  const Index n = m.rows();
  const Index k = y.absent() ? 0 : y.columns();
  const Index width = stripe_width(n);
  double size = frobenius_above<T>(m);
  if (k > 0) size = above(size + weight * above(squared(frobenius_above(y))));
  for (Index first = 0; first < k; first += width)
    add_outer_product(weight, y.column_range(first, std::min(width, k - first)), m);

  const ScalapackGrid corner(m.grid(), n, n);
  const Matrix<T> l = corner.copy_of<T>(m);
  if (ppotrf(corner.array(l)) != 0) return infinity;
  keep_lower(l);
  for (Index first = 0; first < n; first += width) {
    const Index rest = n - first;
    add_outer_product<T>(-1, l.part(first, first, rest, std::min(width, rest)), m.part(first, first, rest, rest));
  }
  keep_lower(m);
  size = above(size + squared(frobenius_above<T>(l)));
  const double underflows = static_cast<double>(n) * underflow_margin * std::max(weight, 1.0);
  // Two more roundings are for the forming of M. The upper triangle of the residual is as large as the lower one.
  const double deficit = above(2 * frobenius_above<T>(m) + worst_product_error<T>(n + k + 2) * size + underflows);
  return deficit < infinity ? deficit : infinity;
}

template <class T>
double floor_of(const std::function<Matrix<T>()>& load_b, double guess) {
  constexpr int tries = 3;
  constexpr double retreat = 8;
  for (int turn = 0; turn < tries; ++turn, guess /= retreat) {
    Matrix<T> shifted = load_b();
    const double of_loading = static_cast<double>(shifted.rows()) * underflow_margin;
    for_each_diagonal(shifted, [&](Index /*i*/, T& entry) { entry -= guess; });
    const double deficit = deficit_of(std::move(shifted));
    if (deficit < infinity) return std::max(below(guess - above(deficit + of_loading)), 0.0);
  }
  return 0;
}

// Near the next value, so that most of the gap is left between the part and the rest.
Barrier::Barrier(double first, double last, double next)
    : value(next - (next - last) / 8), weight(powers_above({2 * (next - first)}).front()) {}

#define INSTANTIATE(T)                                                \
  template double deficit_of(Matrix<T>, const ConstView<T>&, double); \
  template double floor_of(const std::function<Matrix<T>()>&, double);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
