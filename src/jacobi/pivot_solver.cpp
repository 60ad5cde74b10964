#include "jacobi/pivot_solver.hpp"

#include <algorithm>

#include "backend/blas.hpp"
#include "jacobi/rotation.hpp"

namespace lili::detail {
namespace {

/// An odd number of cache lines, so that a row spreads over the cache.
Index padded(Index m) { return (ceil_div(m, 8) | 1) * 8; }

/// One row-cyclic sweep on `a`, whose diagonal is kept apart in `d` with its square roots in `roots`.
/// Returns whether it rotated. The long operations are all on columns; a row is copied from its column, and row p
/// only once its turn is over.
template <class T>
LILI_KERNEL bool sweep(Index m, Index leading, T* a, T* vectors, double* d, double* roots, double* weights) {
  bool rotated = false;
  for (Index p = 0; p + 1 < m; ++p) {
    T* const x = a + p * leading;
    bool touched = false;
    for (Index q = p + 1; q < m; ++q) {
      if (!(magnitude(x[q]) > roundoff / 4 * roots[p] * roots[q])) continue;
      touched = true;
      T* const y = a + q * leading;
      const PlaneRotation<T> rotation(d[p], d[q], conjugate(x[q]));
      x[q] = y[p] = 0;
#pragma omp simd
      for (Index k = 0; k < m; ++k) rotation.apply(x[k], y[k]);
#pragma omp simd
      for (Index k = 0; k < m; ++k) rotation.apply(vectors[k + p * leading], vectors[k + q * leading]);
      for (Index k = 0; k < m; ++k) a[q + k * leading] = conjugate(y[k]);
      d[p] -= rotation.shift;
      d[q] += rotation.shift;
      rotation.mix(weights[p], weights[q], d[p], d[q]);
      roots[p] = std::sqrt(std::abs(d[p]));
      roots[q] = std::sqrt(std::abs(d[q]));
    }
    if (!touched) continue;
    for (Index k = 0; k < m; ++k) a[p + k * leading] = conjugate(x[k]);
    rotated = true;
  }
  return rotated;
}

template <class T>
std::vector<double> solve_by_jacobi(Index m, T* a, Sorting sorting, std::vector<double>& weights) {
  constexpr int most_sweeps = 200;  // convergence is quadratic: ten is many
  const Index leading = padded(m);
  std::vector<T> off(leading * m);
  std::vector<T> vectors(leading * m);
  std::vector<double> values(m);
  std::vector<double> roots(m);
  for (Index j = 0; j < m; ++j) {
    values[j] = std::real(a[j + j * m]);
    roots[j] = std::sqrt(std::abs(values[j]));
    vectors[j + j * leading] = 1;
    for (Index i = j + 1; i < m; ++i) {
      off[i + j * leading] = a[i + j * m];
      off[j + i * leading] = conjugate(a[i + j * m]);
    }
  }
  for (int sweeps = 0; sweep(m, leading, off.data(), vectors.data(), values.data(), roots.data(), weights.data());
       ++sweeps) {
    if (sweeps == most_sweeps) throw Error(Cause::runtime, "the Jacobi rotations of a pivot block did not converge");
  }
  const std::vector<Index> order = sorted_order(values, sorting);
  for (Index j = 0; j < m; ++j) std::copy_n(&vectors[order[j] * leading], m, a + j * m);
  weights = reordered(weights, order);
  return reordered(values, order);
}

/// Returns nothing, and leaves `a` alone, if LAPACK fails.
template <class T>
std::vector<double> solve_by_lapack(Index m, T* a) {
  // A block's diagonal is narrow against ‖T‖; after a shift, LAPACK's errors are small against that width.
  double shift = 0;
  for (Index k = 0; k < m; ++k) shift += std::real(a[k + k * m]) / static_cast<double>(m);
  std::vector<T> shifted(m * (m + 1));  // with a spare column, as in Matrix
  std::copy_n(a, m * m, shifted.begin());
  for (Index k = 0; k < m; ++k) shifted[k + k * m] -= shift;
  std::vector<double> values(m);
  if (!heevd(m, shifted.data(), m, values.data())) return {};
  std::copy_n(shifted.begin(), m * m, a);
  for (double& value : values) value += shift;
  return values;
}

/// The same for a Gram matrix, by descending value. LAPACK's errors are relative to the largest value, which the
/// weights record, so a block that spans too many decades is refused. Noise columns, all zero, are kept out.
template <class T>
std::vector<double> solve_roughly(Index m, T* a, std::vector<double>& weights) {
  std::vector<double> values(m);
  for (Index k = 0; k < m; ++k) values[k] = std::real(a[k + k * m]);
  const Index active = std::find(values.begin(), values.end(), 0.0) - values.begin();
  if (active == 0 || std::count(values.begin(), values.end(), 0.0) != m - active) return {};
  const auto [least, most] = std::minmax_element(values.begin(), values.begin() + active);
  if (*most > 1e13 * *least) return {};
  std::fill_n(weights.begin(), active, *most);

  const Index leading = padded(active);
  const Buffer<T> negated(leading * (active + 1));
  for (Index j = 0; j < active; ++j)
    std::transform(a + j * m, a + j * m + active, &negated[j * leading], std::negate{});
  if (!heevd(active, negated.data(), leading, values.data())) return {};
  std::fill_n(a, m * m, T{0});
  for (Index j = 0; j < active; ++j) {
    std::copy_n(&negated[j * leading], active, a + j * m);
    values[j] = -values[j];
  }
  for (Index j = active; j < m; ++j) a[j + j * m] = 1;
  return values;
}

}  // namespace

template <class T>
std::vector<double> solve_pivot(Index m, T* a, const Rule& rule, std::vector<double>& weights) {
  constexpr Index smallest_for_lapack = 8;
  std::vector<double> values;
  if (rule.kind == Rule::Kind::absolute && m >= smallest_for_lapack) values = solve_by_lapack(m, a);
  if (rule.rough && m >= smallest_for_lapack) values = solve_roughly(m, a, weights);
  return values.empty() ? solve_by_jacobi(m, a, rule.sorting(), weights) : values;
}

#define INSTANTIATE(T) template std::vector<double> solve_pivot(Index, T*, const Rule&, std::vector<double>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
