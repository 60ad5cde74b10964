#include "jacobi/remainder.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "backend/simd.hpp"
#include "jacobi/rotation.hpp"
#include "matrix/reduce.hpp"

namespace lili::detail {
namespace {

/// Sums N quantities over the off-diagonal entries of each column, on all ranks.
/// `kernel(entries, first, end, j)` sums them over the local rows [first, end) of column j.
template <std::size_t N, class T, class Kernel>
std::array<std::vector<double>, N> column_sums(const Matrix<T>& t, Kernel kernel) {
  std::array<std::vector<double>, N> sums;
  sums.fill(std::vector<double>(t.local_columns()));
  for_each_column(t, [&, m = t.local_rows()](Index lj) {
    const Index j = t.column_axis().global(lj);
    const std::array<double, N> above = kernel(t.column(lj), 0, t.row_axis().local(j), j);
    const std::array<double, N> below = kernel(t.column(lj), t.row_axis().local(j + 1), m, j);
    for (std::size_t k = 0; k < N; ++k) sums[k][lj] = above[k] + below[k];
  });
  for (std::vector<double>& sum : sums) sum = combine_columns(t, sum, MPI_SUM);
  return sums;
}

double total(const std::vector<double>& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

/// A quantity at this rank's rows, and at one column.
struct Pair {
  const double* rows;
  double column;
};

/// Σ |t| / r_i, Σ |t|², Σ |t| over entries up to `tiny`, and Σ L over the others.
template <class T>
std::array<double, 4> measure_column(const T* t, Index first, Index end, Pair diagonal, const double* inverse_roots,
                                     Pair inverses, double tiny, double& max_score) {
  double radius = 0;
  double squares = 0;
  double noise = 0;
  double scores = 0;
  double best = max_score;
#pragma omp simd reduction(+ : radius, squares, noise, scores) reduction(max : best)
  for (Index i = first; i < end; ++i) {
    const double size = magnitude(t[i]);
    const double tangent = jacobi_tangent(size, std::abs(diagonal.rows[i] - diagonal.column));
    const double ranked = size * (inverses.rows[i] + inverses.column) * tangent;
    radius += size * inverse_roots[i];
    squares += size * size;
    noise += size <= tiny ? size : 0;
    scores += size <= tiny ? 0 : size * tangent;
    best = ranked > best ? ranked : best;
  }
  max_score = best;
  return {radius, squares, noise, scores};
}

/// The signed scores of the small angles, their Σ tan² θ, and Σ |t|².
template <class T>
std::array<double, 3> shift_column(const T* t, Index first, Index end, Pair diagonal, double limit) {
  double shift = 0;
  double angles = 0;
  double squares = 0;
#pragma omp simd reduction(+ : shift, angles, squares)
  for (Index i = first; i < end; ++i) {
    const double size = magnitude(t[i]);
    const double gap = diagonal.column - diagonal.rows[i];
    const double angle = size / (size < limit * std::abs(gap) ? gap : infinity);
    shift += size * angle;
    angles += angle * angle;
    squares += size * size;
  }
  return {shift, angles, squares};
}

/// Σ L over bounds on the entries that a small-angle step would leave: |C_ij| ≤ ‖E e_i‖ ‖K e_j‖.
template <class T>
std::array<double, 1> leftover_column(const T* t, Index first, Index end, Pair diagonal, Pair shifted, Pair entries,
                                      Pair angles, double limit) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = first; i < end; ++i) {
    const double size = magnitude(t[i]);
    const double kept = size < limit * std::abs(diagonal.column - diagonal.rows[i]) ? 0 : size;
    const double bound = kept + entries.rows[i] * angles.column + entries.column * angles.rows[i];
    sum += bound * jacobi_tangent(bound, std::abs(shifted.column - shifted.rows[i]));
  }
  return {sum};
}

/// A vector that every rank holds, with this rank's rows of it side by side.
class Spread {
 public:
  Spread(const Axis& rows, std::vector<double> values) : whole_(std::move(values)), rows_(rows.pick(whole_)) {}
  [[nodiscard]] Pair at(Index j) const { return {rows_.data(), whole_[j]}; }

 private:
  std::vector<double> whole_;
  std::vector<double> rows_;
};

template <class Function>
std::vector<double> mapped(std::vector<double> values, Function function) {
  std::transform(values.begin(), values.end(), values.begin(), function);
  return values;
}

}  // namespace

template <class T>
Remainder measure_remainder(const State<T>& state, const Rule& rule) {
  const Axis& rows = state.t.row_axis();
  const std::vector<double> roots = rule.roots(state);
  const std::vector<double> inverse_roots = rows.pick(mapped(roots, [](double r) { return 1 / r; }));
  const Spread diagonal(rows, state.diagonal);
  const Spread inverses(rows, mapped(state.diagonal, [&](double d) {
                          return rule.ranks_relatively() ? 1 / std::max(std::abs(d), Rule::smallest) : 0.5;
                        }));
  Remainder result;
  std::vector<double> max_scores(state.size());
  auto [radii, squares, noise, scores] = column_sums<4>(state.t, [&](const T* t, Index first, Index end, Index j) {
    return vectorized<measure_column<T>>(t, first, end, diagonal.at(j), inverse_roots.data(), inverses.at(j),
                                         rule.tolerance() * rule.norm(), max_scores[j]);
  });
  for (Index j = 0; j < state.size(); ++j) radii[j] *= roots[j];
  result.radii = std::move(radii);
  result.frobenius = std::sqrt(total(squares));
  // Entries at the rounding level are many and may have no gap, so their row sums bound them better than their scores.
  result.uniform = std::min(result.frobenius, largest(noise) + total(scores));
  result.max_score = state.t.comm().max(largest(max_scores));
  return result;
}

template <class T>
std::optional<double> add_signed_scores(State<T>& state, const Rule& rule, double angle_limit) {
  const Axis& rows = state.t.row_axis();
  const Spread diagonal(rows, state.diagonal);
  auto [values, angle_squares, squares] = column_sums<3>(state.t, [&](const T* t, Index first, Index end, Index j) {
    return vectorized<shift_column<T>>(t, first, end, diagonal.at(j), angle_limit);
  });
  constexpr double invisible = 16 * roundoff;  // beside the rounding of T
  constexpr double third_order_margin = 4;     // how far the estimate of those terms may be off, either way
  const double negligible = invisible * rule.norm();
  if (largest(angle_squares) * std::sqrt(largest(squares)) > third_order_margin * negligible) return {};
  for (Index j = 0; j < state.size(); ++j) values[j] += state.diagonal[j];

  const auto root = [](double x) { return std::sqrt(x); };
  const Spread shifted(rows, values);
  const Spread entries(rows, mapped(squares, root));
  const Spread angles(rows, mapped(angle_squares, root));
  const auto [leftover] = column_sums<1>(state.t, [&](const T* t, Index first, Index end, Index j) {
    return vectorized<leftover_column<T>>(t, first, end, diagonal.at(j), shifted.at(j), entries.at(j), angles.at(j),
                                          angle_limit);
  });
  if (largest(leftover) > negligible) return {};
  state.diagonal = std::move(values);
  return total(leftover) + third_order_margin * largest(angle_squares) * std::sqrt(total(squares));
}

std::vector<double> enclosure(const std::vector<double>& values, const std::vector<double>& below,
                              const std::vector<double>& above) {
  const std::vector<Index> order = sorted_order(values, Sorting::ascending);
  std::vector<double> lower(values.size());
  std::vector<double> upper(values.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    lower[k] = values[k] - below[k];
    upper[k] = values[k] + above[k];
  }
  std::sort(lower.begin(), lower.end());
  std::sort(upper.begin(), upper.end());
  std::vector<double> bounds(values.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    // Rounded up: if the end is another value's, far smaller and closely known, nothing else covers this subtraction.
    bounds[order[k]] = (1 + 4 * roundoff) * std::max(values[order[k]] - lower[k], upper[k] - values[order[k]]);
  }
  // Equal values have no order of their own, so each gets a bound that holds at any of their ranks.
  for (auto first = order.begin(); first != order.end();) {
    const auto end = std::find_if(first + 1, order.end(), [&](Index k) { return values[k] != values[*first]; });
    const double most = bounds[*std::max_element(first, end, [&](Index i, Index j) { return bounds[i] < bounds[j]; })];
    for (; first != end; ++first) bounds[*first] = most;
  }
  return bounds;
}

#define INSTANTIATE(T)                                                \
  template Remainder measure_remainder(const State<T>&, const Rule&); \
  template std::optional<double> add_signed_scores(State<T>&, const Rule&, double);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
