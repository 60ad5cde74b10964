/// The maximum for measures of error. std::max, MPI_MAX and the solver's `largest` all pass over a NaN. This returns
/// it, so that any comparison with a limit fails.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "matrix/matrix.hpp"

namespace lili::test {

inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// The larger magnitude, or NaN if either is one.
inline double worst_of(double a, double b) {
  return std::isnan(a) || std::isnan(b) ? not_a_number : std::max(std::abs(a), std::abs(b));
}

/// The same for a list; 0 if it is empty.
inline double worst_of(const std::vector<double>& errors) {
  double worst = 0;
  for (const double error : errors) worst = worst_of(worst, error);
  return worst;
}

/// The same for the entries of a matrix. Collective.
template <class T>
double worst_of(const detail::ConstView<T>& errors) {
  double worst = 0;
  for_each_entry(errors, [&](Index /*i*/, Index /*j*/, const T& x) { worst = worst_of(worst, std::abs(x)); });
  return errors.comm().any(std::isnan(worst)) ? not_a_number : errors.comm().max(worst);
}

}  // namespace lili::test
