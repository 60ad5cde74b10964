#include "solve/certificate/residual.hpp"

#include <algorithm>

#include "matrix/extended_product.hpp"
#include "matrix/product.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"
#include "solve/certificate/upper.hpp"

namespace lili::detail {
namespace {

/// The errors that the products may put into a value: a twentieth of the 1e-24 of the norm that is promised, and at
/// relative accuracy a five-hundredth of the value's own rounding.
constexpr double absolute_goal = 0x1p-84;
constexpr double relative_goal = 0x1p-62;
/// Beyond this many, the sum of the levels limits the accuracy, and not the slices.
constexpr int most_proved_slices = 6;
/// The proof of the splitting needs scales whose inverses leave an underflow negligible.
constexpr double smallest_scale = 0x1p-600;

/// For each column, at least the sum of term(li, lj), which is as `above` asks.
template <class T, class Term>
std::vector<double> sums_above(const ConstView<T>& a, const Term& term) {
  std::vector<double> sums(a.local_columns());
  for_each_column(a, [&, m = a.local_rows()](Index lj) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index li = 0; li < m; ++li) sum += term(li, lj);
    sums[lj] = sum;
  });
  sums = combine_columns(a, std::move(sums), MPI_SUM);
  for (double& sum : sums) sum = above(sum);
  return sums;
}

void extend(std::vector<double>& list, const std::vector<double>& more) {
  list.insert(list.end(), more.begin(), more.end());
}

}  // namespace

template <class T>
LongBall<T> enclose_product(const Operand<T>& m, const ConstView<T>& x, const ConstView<T>& y,
                            const std::vector<double>& goals) {
  std::vector<double> scales = m.scales;
  for (double& scale : scales) scale = std::max(scale, smallest_scale);
  const Splitting<T> splitting(m.matrix, x, scales);
  const std::vector<double> rows = m.matrix.row_axis().pick(splitting.row_sizes());
  const std::vector<double> weights = sums_above(y, [&](Index li, Index lj) { return modulus(y(li, lj)) * rows[li]; });
  int slices = 2;
  for (Index j = 0; j < x.columns(); ++j) {
    const double weight = weights[j] * splitting.column_sizes()[j];
    while (slices < most_proved_slices && worst_slice_error<T>(x.rows(), slices) * weight > goals[j]) ++slices;
  }
  slices = x.comm().agreed(slices);

  LongBall<T> result;
  result.head = splitting.product(std::vector(x.columns(), slices), &result.tail);
  result.error = Matrix<double>::like(result.head, Content::scratch);
  std::vector<double> columns = splitting.column_sizes();
  for (double& size : columns) size = times_above(size, above(worst_slice_error<T>(x.rows(), slices)));
  std::vector<double> of_entries = sums_above(x, [&](Index li, Index lj) { return modulus(x(li, lj)); });
  for (double& sum : of_entries) sum = times_above(sum, m.error);
  const double of_sum = worst_sum_error(slices);
  for_each_position(result.head, [&](Index li, Index lj, Index j) {
    result.error(li, lj) = above(rows[li] * columns[j] + of_sum * modulus(result.head(li, lj)) + of_entries[j]);
  });
  return result;
}

template <class T>
Ball<T> enclose_residual(LongBall<T> p, const ConstView<T>& q, const ConstView<T>& q_tail,
                         const ConstView<double>& q_error, const std::vector<double>& values) {
  const bool exact = q_tail.absent();
  for_each_position(q, [&](Index li, Index lj, Index j) {
    const T p_low = p.tail(li, lj);
    const T q_low = exact ? T{0} : q_tail(li, lj);
    const T r = cancel(p.head(li, lj), values[j], q(li, lj)) + (p_low - values[j] * q_low);
    const double of_q = exact ? 0 : above(q_error(li, lj) + 4 * roundoff * modulus(q_low));
    p.head(li, lj) = r;
    p.error(li, lj) =
        above(p.error(li, lj) + std::abs(values[j]) * of_q + 4 * roundoff * (modulus(r) + modulus(p_low)));
  });
  return {std::move(p.head), std::move(p.error)};
}

template <class T>
Projected::Projected(const ConstView<T>& x) : sizes(x.grid(), square_row_axis(x), x.column_axis(), Content::scratch) {}

template <class T>
Matrix<T> Projected::append(const ConstView<T>& x, const Ball<T>& r) {
  const Range stripe{std::ssize(diagonal), r.middle.columns()};
  const View<double> bounds = sizes.column_range(stripe.first, stripe.size);
  const double gamma = worst_product_error<T>(x.rows());
  for_each_pair(r.middle, r.error,
                [gamma](const T& entry, double& error) { error = above(error + gamma * modulus(entry)); });
  for (const Range rows : certificate_stripes(x)) {
    const ConstView<T> some = x.column_range(rows.first, rows.size);
    const auto moduli = Matrix<double>::like(some, Content::scratch);
    for_each_pair(some, moduli, [](const T& entry, double& size) { size = modulus(entry); });
    multiply_adjoint<double>(moduli, r.error, bounds.part(rows.first, 0, rows.size, stripe.size));
  }
  for (const double error : detail::diagonal(bounds.part(stripe.first, 0, stripe.size, stripe.size))) {
    errors.push_back(above(error));
  }

  auto s = Matrix<T>::like(bounds, Content::scratch);
  multiply_adjoint<T>(x, r.middle, s);
  extend(diagonal, detail::diagonal(s.part(stripe.first, 0, stripe.size, stripe.size)));
  for_each_pair(s, bounds, [](const T& entry, double& size) { size = above(size + modulus(entry)); });
  return s;
}

template <class T>
Gram::Gram(const ConstView<T>& x) : row_sums_(x.local_rows()) {
  for (Index lj = 0, m = x.local_rows(), n = x.local_columns(); lj < n; ++lj) {
    for (Index li = 0; li < m; ++li) row_sums_[li] += modulus(x(li, lj));
  }
  x.grid().in_row().reduce(row_sums_, MPI_SUM);
  for (double& sum : row_sums_) sum = above(sum);
}

template <class T>
void Gram::append(const ConstView<T>& x, const ConstView<T>& y, const ConstView<double>& error) {
  const Range stripe{std::ssize(diagonal), y.columns()};
  const Matrix<T> g(x.grid(), square_row_axis(x), y.column_axis(), Content::scratch);
  multiply_adjoint<T>(x, y, g);
  const View<T> square = g.part(stripe.first, 0, stripe.size, stripe.size);
  extend(diagonal, detail::diagonal(square));
  for_each_diagonal(square, [](Index /*j*/, T& entry) { entry = 0; });
  const std::vector<double> others = sums_above(g, [&](Index li, Index lj) { return modulus(g(li, lj)); });

  const double gamma = worst_product_error<T>(x.rows());
  const auto doubt = [&, exact = error.absent()](Index li, Index lj) {
    return above(gamma * modulus(y(li, lj)) + (exact ? 0 : error(li, lj)));
  };
  const ConstView<T> own = x.column_range(stripe.first, stripe.size);
  extend(errors, sums_above(y, [&](Index li, Index lj) { return modulus(own(li, lj)) * doubt(li, lj); }));
  const std::vector<double> all = sums_above(y, [&](Index li, Index lj) { return row_sums_[li] * doubt(li, lj); });
  // The underflows of all the products in a column of G.
  const double underflow = static_cast<double>(x.columns()) * underflow_margin;
  for (Index j = 0; j < stripe.size; ++j) spreads.push_back(above(others[j] + all[j] + underflow));
}

template <class T>
std::vector<double> norms_above(const ConstView<T>& a) {
  std::vector<double> norms = sums_above(a, [&](Index li, Index lj) { return squared(a(li, lj)); });
  for (double& norm : norms) norm = root_above(norm);
  return norms;
}

template <class T>
std::vector<Range> certificate_stripes(const ConstView<T>& x) {
  constexpr double stripe_bytes = 4e6;  // six are in use at once; narrower ones send A more often
  return stripes_of(x, x.column_axis(), stripe_bytes);
}

std::vector<double> goals_for(const std::vector<double>& values, Range stripe, bool relative) {
  const double absolute = absolute_goal * largest(values);
  std::vector<double> goals = entries_in(values, stripe);
  for (double& goal : goals) goal = relative ? std::min(absolute, relative_goal * std::abs(goal)) : absolute;
  return goals;
}

#define INSTANTIATE(T)                                                                                               \
  template LongBall<T> enclose_product(const Operand<T>&, const ConstView<T>&, const ConstView<T>&,                  \
                                       const std::vector<double>&);                                                  \
  template Ball<T> enclose_residual(LongBall<T>, const ConstView<T>&, const ConstView<T>&, const ConstView<double>&, \
                                    const std::vector<double>&);                                                     \
  template Projected::Projected(const ConstView<T>&);                                                                \
  template Matrix<T> Projected::append(const ConstView<T>&, const Ball<T>&);                                         \
  template Gram::Gram(const ConstView<T>&);                                                                          \
  template void Gram::append(const ConstView<T>&, const ConstView<T>&, const ConstView<double>&);                    \
  template std::vector<double> norms_above(const ConstView<T>&);                                                     \
  template std::vector<Range> certificate_stripes(const ConstView<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
