/// Comparing enclosures, in a way that rounding cannot mislead. Nothing here is collective.
#pragma once

#include "solve/certificate/upper.hpp"

namespace lili::detail {

/// The numbers within `radius` of the exact sum high + low.
struct Ball {
  double high = 0;
  double low = 0;
  double radius = 0;
};

/// x − y at the centres, and a bound on the rounding of that difference.
struct Offset {
  Offset(const Ball& x, const Ball& y) {
    const double highs = x.high - y.high;
    const double lows = x.low - y.low;
    value = highs + lows;
    if (!std::isinf(highs)) rounding = 2 * roundoff * (std::abs(highs) + std::abs(lows));
  }

  double value;
  double rounding = 0;
};

/// Whether every number of x is over every number of y.
inline bool lies_above(const Ball& x, const Ball& y) {
  const Offset offset(x, y);
  return offset.value > next_above((x.radius + y.radius + offset.rounding) * (1 + rounding_margin));
}

}  // namespace lili::detail
