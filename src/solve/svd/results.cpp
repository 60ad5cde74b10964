#include "solve/svd/results.hpp"

#include "jacobi/remainder.hpp"
#include "matrix/householder.hpp"
#include "matrix/reduce.hpp"
#include "matrix/scale.hpp"
#include "solve/common/grading.hpp"

namespace lili::detail {

template <class T>
std::vector<double> singular_value_bounds(const State<T>& state, const std::vector<double>& values,
                                          const ColumnErrors& errors, Accuracy accuracy) {
  const Index n = state.size();
  const double rounding = errors.rounding;
  const double norm = std::max({errors.whole_norm, largest(state.diagonal), largest(state.weights)});
  const Remainder remainder = measure_remainder(state, GradedRule(norm, Rule::cosine_tolerance, accuracy));
  const std::vector<double> coupled = reordered(errors.coupled, inverse_of(sorted_order(values, Sorting::descending)));
  const std::vector<double> steered = roots_of(state.diagonal);
  // The noise columns, left out of T, can only raise its eigenvalues, and by no more than their squares.
  double noise = 0;
  for (Index j = state.active; j < n; ++j) noise = hypotenuse(noise, (1 + rounding) * values[j]);
  const double top = std::sqrt(norm + remainder.uniform);

  const auto widths = [&](auto radius) {
    std::vector<double> below(n);
    std::vector<double> above(n);
    for (Index j = 0; j < n; ++j) {
      const double d = squared(steered[j]);
      const double error = rounding * (accuracy == Accuracy::relative ? std::sqrt(state.column_weights[j]) : top);
      // A basis of the rows that is tilted by an angle φ shortens a value by φ²/2 of it, and at most by its error.
      const double tilt = values[j] < errors.tilted_under ? rounding * errors.outside : 0;
      const double shortened = tilt < values[j] ? tilt * (tilt / values[j]) : tilt;
      below[j] = values[j] - std::max(std::sqrt(std::max(d - radius(j), 0.0)) - error, 0.0);
      above[j] = hypotenuse(std::sqrt(d + radius(j)), noise) + error + shortened - values[j];
    }
    return enclosure(values, below, above);
  };
  std::vector<double> result =
      widths([&](Index j) { return remainder.radii[j] + coupled[j] + rounding * state.weights[j]; });
  const std::vector<double> uniform =
      widths([&, most = largest(coupled)](Index /*j*/) { return remainder.uniform + most + rounding * norm; });
  for (Index j = 0; j < n; ++j) result[j] = std::min(result[j], uniform[j]);
  return result;
}

template <class T>
void complete_columns(const View<T>& u, Index first, Index factored) {
  const Index count = u.columns() - first;
  if (count == 0) return;
  const Matrix<T> fresh =
      orthonormal_columns<T>(u.column_range(0, factored), first, u.column_axis().slice(first, count));
  const View<T> old = u.column_range(first, count);
  // Turn each towards the column that it replaces.
  std::vector<T> turns(old.local_columns());
  for (Index lj = 0, m = old.local_rows(), n = old.local_columns(); lj < n; ++lj) {
    for (Index li = 0; li < m; ++li) turns[lj] += times(conjugate(fresh(li, lj)), old(li, lj));
  }
  turns = combine_columns(old, std::move(turns), MPI_SUM);
  for (T& turn : turns) turn = magnitude(turn) > roundoff ? phase(turn) : T{1};
  scale_columns(fresh, turns);
  copy(fresh, old);
}

#define INSTANTIATE(T)                                                                                                 \
  template std::vector<double> singular_value_bounds(const State<T>&, const std::vector<double>&, const ColumnErrors&, \
                                                     Accuracy);                                                        \
  template void complete_columns(const View<T>&, Index, Index);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
