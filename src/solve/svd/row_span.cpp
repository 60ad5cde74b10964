#include "solve/svd/row_span.hpp"

#include <algorithm>

#include "matrix/correction.hpp"
#include "matrix/extended_product.hpp"
#include "matrix/order.hpp"
#include "matrix/random.hpp"
#include "matrix/scalapack_grid.hpp"
#include "matrix/scale.hpp"
#include "precondition/orthogonalize.hpp"
#include "solve/common/extension.hpp"

namespace lili::detail {
namespace {

/// A longer correction would leave that many roundings in the span, as the corrected columns become nearly dependent.
constexpr double steepest_tilt = 64;

/// X ← (I − Q Qᴴ) X. Each pass leaves about u of what it removes, so it is repeated until the part along each q_i,
/// times weights[i], is under floors[j] or has stopped falling.
template <class T>
void project_out(const ConstView<T>& q, const std::vector<double>& weights, const View<T>& x,
                 const std::vector<double>& floors) {
  constexpr double settled = 1e-8;
  const Matrix<T> inside(q.grid(), square_row_axis(q), x.column_axis());
  std::vector<double> before(x.columns(), infinity);
  for (bool falls = true; falls;) {
    multiply_adjoint(q, x, inside);
    multiply(T{-1}, q, inside, T{1}, x);
    for_each_entry(inside, [&](Index i, Index /*j*/, T& entry) { entry *= weights[i]; });
    const std::vector<double> removed = column_maxima(inside);
    falls = false;
    for (Index j = 0; j < x.columns(); ++j)
      falls |= roundoff * removed[j] > floors[j] && removed[j] < settled * before[j];
    before = removed;
  }
}

}  // namespace

template <class T>
Matrix<T> row_basis(const ConstView<T>& tall) {
  const std::vector<Index> order = sorted_order(row_maxima(tall), Sorting::by_magnitude);
  auto q = Matrix<T>::like(tall, Content::scratch);
  copy(tall, q, order, {});
  householder_orthonormalize(q, true);
  permute(q, inverse_of(order), {});
  return q;
}

template <class T>
double size_outside(const ConstView<T>& v, const std::vector<double>& sizes) {
  Matrix<T> x(v.grid(), v.row_axis(), v.grid().column_axis(4, 1));
  for_each_entry(x, [&](Index i, Index j, T& entry) { entry = sizes[i] * random_normal<double>(0, i, j); });
  project_out(v, std::vector<double>(v.columns(), 1), x, std::vector<double>(x.columns()));
  return largest(column_norms(x));
}

template <class T>
Index correct_span(const ConstView<T>& tall, const ConstView<T>& c, double outside, const View<T>& v) {
  const std::vector<double> values = column_norms(c);
  std::vector<ValueError> errors;
  errors.reserve(values.size());
  for (const double value : values) errors.push_back({value, outside, outside});
  const auto [first, bearable] = plan_extension(errors);
  const Index count = std::ssize(bearable);
  if (count == 0) return 0;

  const Matrix<T> w = converted<T>(c.column_range(first, count));
  normalize_columns(w);
  Matrix<T> corrections = extended_product(Balanced(tall), w, Estimate::typical, bearable).high;
  // A part of v_j along v_i comes back in M v_j times σ_i, and must stay under σ_j there.
  std::vector<double> shares(v.columns());
  std::transform(values.begin(), values.end(), shares.begin(), [&](double value) { return value / values.front(); });
  std::vector<double> factors(count);
  for (Index k = 0; k < count; ++k) factors[k] = 1 / values[first + k];
  scale_columns(corrections, factors);
  project_out(v, shares, corrections, {shares.begin() + first, shares.end()});
  const std::vector<double> tilts = column_norms(corrections);
  const Index k = std::ranges::find_if_not(tilts, [](double tilt) { return tilt < steepest_tilt; }) - tilts.begin();
  if (k == 0) return 0;
  add(1, corrections.column_range(0, k), v.column_range(first, k));
  corrections = {};
  orthogonalize_graded(v);
  return first + k;
}

#define INSTANTIATE(T)                                                           \
  template Matrix<T> row_basis(const ConstView<T>&);                             \
  template double size_outside(const ConstView<T>&, const std::vector<double>&); \
  template Index correct_span(const ConstView<T>&, const ConstView<T>&, double, const View<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
