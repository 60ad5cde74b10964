/// From the iteration's results to the caller's.
#pragma once

#include <vector>

#include "lili/options.hpp"
#include "lili/report.hpp"
#include "matrix/matrix.hpp"

namespace lili::detail {

/// Multiplies column j by factors[j]. Not collective.
template <class T, class Factor>
void scale_columns(const View<T>& a, const std::vector<Factor>& factors) {
  for (Index lj = 0, m = a.local_rows(), n = a.local_columns(); lj < n; ++lj) {
    const Factor factor = factors[a.column_axis().global(lj)];
    for (Index li = 0; li < m; ++li) a(li, lj) *= factor;
  }
}

/// Gives each column that is not zero the length 1. Collective.
template <class T>
void normalize_columns(const View<T>& a);

/// Turns each column so that its largest entry, the first of equals, is real and positive.
/// Returns the factors that did so. Collective.
template <class T>
std::vector<T> fix_phases(const View<T>& a);

/// Stores values and bounds, which are 2^exponent times the true ones, and counts the unresolved values.
void set_values(Report& report, std::vector<double> values, std::vector<double> bounds, int exponent,
                const Options& options);

/// Whether every bound is within the tolerance of `options`. `norm` must not be above ‖A‖₂.
bool within_tolerance(const std::vector<double>& values, const std::vector<double>& bounds, double norm,
                      const Options& options);

}  // namespace lili::detail
