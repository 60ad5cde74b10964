/// From the iteration's results to the caller's.
#pragma once

#include <cmath>
#include <vector>

#include "lili/options.hpp"
#include "lili/report.hpp"
#include "matrix/scale.hpp"
#include "solve/plan.hpp"

namespace lili::detail {

/// Turns each column so that its largest entry, the first of those that tie, is real and positive.
/// Returns the factors that did so. Collective.
template <class T>
std::vector<T> fix_phases(const View<T>& a);

/// Stores values and bounds, which are 2^exponent times the true ones, and counts the unresolved values.
void set_values(Report& report, std::vector<double> values, std::vector<double> bounds, int exponent,
                const Options& options);

/// Whether a bound is as small against its value as relative accuracy promises at the least.
bool is_resolved(double value, double bound, const Options& options);

/// Whether a bound leaves a value its leading digit.
inline bool has_certain_digit(double value, double bound) { return 10 * bound <= std::abs(value); }

/// Whether every bound is within the tolerance of `goal`. `norm` must not be above ‖A‖₂.
bool within_tolerance(const std::vector<double>& values, const std::vector<double>& bounds, double norm,
                      const Goal& goal);

}  // namespace lili::detail
