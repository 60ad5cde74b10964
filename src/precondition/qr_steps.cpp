#include "precondition/qr_steps.hpp"

#include <algorithm>

#include "matrix/product.hpp"
#include "matrix/reduce.hpp"
#include "matrix/scalapack_grid.hpp"

namespace lili::detail {
namespace {

constexpr Index smallest_order = 256;

/// Rᴴ from a factorisation, on the corner for its order.
template <class T>
Matrix<T> lower_factor(const ScalapackGrid& square, const ConstView<T>& factored) {
  const Index n = factored.columns();
  Matrix<T> l = square.matrix<T>(n, n);
  copy_adjoint(factored.part(0, 0, n, n), l);
  for (Index lj = 0, count = l.local_columns(); lj < count; ++lj) {
    std::fill_n(l.column(lj), l.row_axis().local(l.column_axis().global(lj)), T{0});
  }
  return l;
}

template <class T>
Matrix<T> first_factor(const ScalapackGrid& square, const ConstView<T>& c) {
  const ScalapackGrid tall(c.grid(), c.rows(), c.columns());
  const Matrix<T> factored = tall.copy_of(c);
  pgeqrf(tall.array(factored));
  return lower_factor(square, factored);
}

/// With C = Q₁ R₁ and Rₖᴴ = Qₖ₊₁ Rₖ₊₁, the result is Q₂ Q₄, and Q₁ and Q₃ are never formed.
template <class T>
Matrix<T> finish_steps(const ScalapackGrid& square, Matrix<T> second, const ConstView<T>& c) {
  const std::vector<T> second_taus = pgeqrf(square.array(second));
  Matrix<T> q = lower_factor(square, second);
  pgeqrf(square.array(q));
  q = lower_factor(square, q);
  porthonormalize(square.array(q), false);
  pormqr(square.array(second), second_taus, square.array(q));
  second = Matrix<T>(c.grid(), square_row_axis(c), c.column_axis());
  copy(q, second);
  return second;
}

/// ‖C‖_F² / ‖C‖₂², about the number of values near the largest.
template <class T>
double stable_rank(const ConstView<T>& c) {
  const std::vector<double> norms = column_norms(c);
  const double top = largest(norms);
  if (top == 0) return 0;
  double sum = 0;
  for (const double norm : norms) sum += squared(norm / top);
  std::vector<T> x(c.columns());
  x[std::max_element(norms.begin(), norms.end()) - norms.begin()] = 1;
  double length = 1;
  for (int half_step = 0; half_step < 6; ++half_step) {
    for (T& entry : x) entry /= length * top;
    x = multiply_vector(half_step % 2 == 0 ? Op::none : Op::adjoint, c, x);
    length = 0;
    for (const T& entry : x) length += squared(entry);
    length = std::sqrt(length);
  }
  return sum / squared(length);
}

}  // namespace

bool falls_steeply(const std::vector<double>& values) {
  const Index n = std::ssize(values);
  const auto below = [&, top = largest(values)](double share) {
    return std::count_if(values.begin(), values.end(), [&](double value) { return std::abs(value) < share * top; });
  };
  const Index in_a_decade = below(1e-2) - below(1e-3);  // the last one that single precision resolves
  return n >= smallest_order && 2 * below(1e-3) > n && 100 * in_a_decade > n && 10 * in_a_decade < n;
}

template <class T>
Matrix<T> qr_steps(const ConstView<T>& c) {
  const ScalapackGrid square(c.grid(), c.columns(), c.columns());
  return finish_steps(square, first_factor(square, c), c);
}

// Steady values have a stable rank of about a fifth of a decade's count. A wrong guess costs one factorisation, which
// is a small part of the run unless the matrix is tall.
template <class T>
bool may_be_steep(const ConstView<T>& c) {
  if (c.columns() < smallest_order || c.rows() > 2 * c.columns()) return false;
  const double share = c.comm().max(stable_rank(c)) / static_cast<double>(c.columns());
  return share > 0.002 && share < 0.025;
}

template <class T>
Matrix<T> qr_steps_if_steep(const ConstView<T>& c) {
  const ScalapackGrid square(c.grid(), c.columns(), c.columns());
  Matrix<T> first = first_factor(square, c);
  return falls_steeply(diagonal(first)) ? finish_steps(square, std::move(first), c) : Matrix<T>{};
}

#define INSTANTIATE(T)                              \
  template Matrix<T> qr_steps(const ConstView<T>&); \
  template bool may_be_steep(const ConstView<T>&);  \
  template Matrix<T> qr_steps_if_steep(const ConstView<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
