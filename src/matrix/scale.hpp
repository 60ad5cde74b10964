#pragma once

#include <limits>
#include <vector>

#include "matrix/reduce.hpp"

namespace lili::detail {

/// The iteration matrix is scaled to entries of about 2^400. Sums of their squares cannot overflow, and a graded
/// matrix has 400 decades of room below.
inline constexpr int working_exponent = 400;

/// Multiplies by 2^exponent, which need not be a double. Not collective.
template <class T>
void scale_by_power(const View<T>& a, int exponent) {
  const double first = std::ldexp(1.0, exponent / 2);
  const double second = std::ldexp(1.0, exponent - exponent / 2);
  for_each_pair(a, a, [=](T& x, T& /*same*/) { x = x * first * second; });
}

/// Multiplies `a` by an even power of two that brings its largest entry near 2^target, and returns that power.
/// Collective.
template <class T>
int rescale(const View<T>& a, int target) {
  const double size = std::min(largest_entry(a), std::numeric_limits<double>::max());
  const int exponent = size > 0 ? (target - std::ilogb(size)) / 2 * 2 : 0;
  scale_by_power(a, exponent);
  return exponent;
}

/// Multiplies column j by factors[j]. Not collective.
template <class T, class Factor>
void scale_columns(const View<T>& a, const std::vector<Factor>& factors) {
  for_each_column(a, [&, m = a.local_rows()](Index lj) {
    const Factor factor = factors[a.column_axis().global(lj)];
    T* const x = a.column(lj);
    if constexpr (is_complex<Factor>) {
      for (Index li = 0; li < m; ++li) x[li] = times(x[li], factor);
    } else {
      for (Index li = 0; li < m; ++li) x[li] *= factor;
    }
  });
}

/// Multiplies row i by factors[i]. Not collective.
template <class T>
void scale_rows(const View<T>& a, const std::vector<double>& factors) {
  const std::vector<double> own = a.row_axis().pick(factors);
  for_each_column(a, [&](Index lj) {
    for (Index li = 0; li < std::ssize(own); ++li) a(li, lj) *= own[li];
  });
}

/// A ← D A D for a diagonal D, which leaves a Hermitian A exactly so. Not collective.
template <class T>
void scale_both_sides(const View<T>& a, const std::vector<double>& factors) {
  const std::vector<double> own = a.row_axis().pick(factors);
  for_each_column(a, [&](Index lj) {
    const double factor = factors[a.column_axis().global(lj)];
    for (Index li = 0; li < std::ssize(own); ++li) a(li, lj) *= own[li] * factor;
  });
}

/// y_j ← y_j − factors[j] x_j, for matrices that are distributed alike. Not collective.
template <class T>
void subtract_scaled_columns(const ConstView<T>& x, const std::vector<double>& factors, const View<T>& y) {
  for_each_column(y, [&, m = y.local_rows()](Index lj) {
    const double factor = factors[y.column_axis().global(lj)];
    for (Index li = 0; li < m; ++li) y(li, lj) -= factor * x(li, lj);
  });
}

/// Gives each column that is not zero the length 1. Collective.
template <class T>
void normalize_columns(const View<T>& a) {
  std::vector<double> factors = column_norms(a);
  for (double& factor : factors) factor = factor >= std::numeric_limits<double>::min() ? 1 / factor : 0;
  scale_columns(a, factors);
}

}  // namespace lili::detail
