#include "jacobi/steps/pivot_solver.hpp"

#include <algorithm>

#include "backend/blas.hpp"
#include "backend/simd.hpp"
#include "jacobi/steps/pivot_repair.hpp"
#include "jacobi/sweep.hpp"

namespace lili::detail {
namespace {

/// An odd number of cache lines, so that a row spreads over the cache.
Index padded(Index m) { return (ceil_div(m, 8) | 1) * 8; }

/// A sweep that keeps the digits of each value. `roots` are those of the diagonal. Returns whether it rotated.
template <class T>
bool graded_sweep(Index m, Index leading, T* a, T* vectors, double* d, double* roots, double* weights) {
  constexpr double negligible = roundoff / 4;  // far enough under any rule's tolerance that the pivot is done
  const auto harmful = [=](Index p, Index q, double size) { return size > negligible * roots[p] * roots[q]; };
  const auto rotated = [=](Index p, Index q, const PlaneRotation<T>& rotation) {
    rotation.mix(weights[p], weights[q], d[p], d[q]);
    roots[p] = std::sqrt(std::abs(d[p]));
    roots[q] = std::sqrt(std::abs(d[q]));
  };
  return sweep(m, leading, a, vectors, d, harmful, rotated) > 0;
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
  for (int sweeps = 0;
       vectorized<graded_sweep<T>>(m, leading, off.data(), vectors.data(), values.data(), roots.data(), weights.data());
       ++sweeps) {
    if (sweeps == most_sweeps) throw Error(Cause::runtime, "the Jacobi rotations of a pivot block did not converge");
  }
  const std::vector<Index> order = sorted_order(values, sorting);
  for (Index j = 0; j < m; ++j) std::copy_n(&vectors[order[j] * leading], m, a + j * m);
  weights = reordered(weights, order);
  return reordered(values, order);
}

/// Returns nothing, and leaves `a` alone, if LAPACK fails or its errors would drown a value.
template <class T>
std::vector<double> solve_by_lapack(Index m, T* a, const Rule& rule, std::vector<double>& weights) {
  const double least_weight = *std::min_element(weights.begin(), weights.end());
  const auto drowns = [&](const std::vector<double>& values, double width) {
    return std::ranges::any_of(values, [&](double x) { return width > rule.pivot_allowance(x, least_weight); });
  };
  std::vector<double> values(m);
  for (Index k = 0; k < m; ++k) values[k] = std::real(a[k + k * m]);
  const auto [least, most] = std::ranges::minmax(values);
  if (drowns(values, most - least)) return {};

  // After a shift, LAPACK's errors are small against the width of the block. It keeps more digits of the small values
  // of a graded block if zero stays where it is.
  const double shift = std::clamp(0.0, least, most);
  const Index leading = padded(m);
  const Buffer<T> shifted(leading * (m + 1));  // with a spare column, as in Matrix
  for (Index j = 0; j < m; ++j) {
    std::copy_n(a + j * m, m, &shifted[j * leading]);
    shifted[j + j * leading] -= shift;
  }
  if (!heevd(m, shifted.data(), leading, values.data())) return {};
  const double width = std::max(-values.front(), values.back());
  const auto unshifted = [&] {
    std::vector<double> result = values;
    for (double& value : result) value += shift;
    return result;
  };
  if (drowns(unshifted(), width) || !keep_orthonormal(m, shifted.data(), leading) ||
      !keep_residual_small(m, a, shift, shifted.data(), leading, values)) {
    return {};
  }
  values = unshifted();

  const std::vector<Index> order = sorted_order(values, rule.sorting());
  for (Index j = 0; j < m; ++j) std::copy_n(&shifted[order[j] * leading], m, a + j * m);
  std::fill(weights.begin(), weights.end(), width);
  return reordered(values, order);
}

}  // namespace

template <class T>
std::vector<double> solve_pivot(Index m, T* a, const Rule& rule, std::vector<double>& weights) {
  constexpr Index smallest_for_lapack = 8;  // under it, the call costs more than the rotations
  std::vector<double> values = m >= smallest_for_lapack ? solve_by_lapack(m, a, rule, weights) : std::vector<double>{};
  return values.empty() ? solve_by_jacobi(m, a, rule.sorting(), weights) : values;
}

#define INSTANTIATE(T) template std::vector<double> solve_pivot(Index, T*, const Rule&, std::vector<double>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
