/// Bounds in round-to-nearest arithmetic: step 1 of the proof in docs/proof.md.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "backend/scalar.hpp"

namespace lili::detail {

/// This covers 2³⁶ roundings of one number, and as many underflows. No sum has more than 2³⁵ terms.
inline constexpr double rounding_margin = 0x1p-16;
inline constexpr double underflow_margin = std::numeric_limits<double>::min();

/// At least the exact value of the expression that gave x. That must be a sum of terms that are not negative, each a
/// number, a product or quotient of two, or a root. Fused operations only leave roundings out.
inline double above(double x) { return x * (1 + rounding_margin) + underflow_margin; }
/// At most the exact value of one operation that gave x ≥ 0, even if that overflowed.
inline double below(double x) {
  return std::min(x, std::numeric_limits<double>::max()) * (1 - rounding_margin) - underflow_margin;
}

inline double times_above(double x, double y) { return above(x * y); }
/// Infinite unless y > 0.
inline double over_above(double x, double y) { return y > 0 ? above(x / y) : infinity; }
inline double root_above(double x) { return above(std::sqrt(x)); }

/// The sine of a vector's angle to a subspace at this distance, if its squared length is within `error` of `square`.
inline double sine_above(double distance, double square, double error) {
  constexpr double of_scaling = 0x1p-520;  // the most that underflow has moved the caller's vector
  return times_above(above(distance + of_scaling), root_above(over_above(1, below(square - error))));
}

/// At least the 2-norm of some numbers that are not negative.
inline double norm_above(const std::vector<double>& list) {
  double most = underflow_margin;
  for (const double x : list) most = std::max(most, x);
  double sum = 0;
  for (const double x : list) sum += squared(x / most);
  return times_above(most, root_above(sum));
}

/// The doubles on either side of the exact result of one operation that gave x.
inline double next_above(double x) { return std::nextafter(x, infinity); }
inline double next_below(double x) { return std::nextafter(x, -infinity); }

}  // namespace lili::detail
