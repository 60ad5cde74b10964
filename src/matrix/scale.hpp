#pragma once

#include <limits>
#include <vector>

#include "matrix/reduce.hpp"

namespace lili::detail {

/// Multiplies column j by factors[j]. Not collective.
template <class T, class Factor>
void scale_columns(const View<T>& a, const std::vector<Factor>& factors) {
  for_each_column(a, [&, m = a.local_rows()](Index lj) {
    const Factor factor = factors[a.column_axis().global(lj)];
    for (Index li = 0; li < m; ++li) a(li, lj) *= factor;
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
