#include "backend/arithmetic_check.hpp"

#include <cmath>
#include <limits>
#include <string>

#include "backend/float_mode.hpp"

namespace lili::detail {
namespace {

/// The same number, of which the compiler knows nothing.
double hidden(double x) {
  const volatile double stored = x;
  return stored;
}

/// An error-free splitting: the sum rounds x to an integer.
bool keeps_order() {
  const double x = hidden(1.25);
  const double shift = hidden(0x1.8p52);
  return hidden((x + shift) - shift) == 1;
}

/// 49 is the first integer whose product with its rounded reciprocal is not 1.
bool divides() { return hidden(hidden(49) / 49) == 1; }

bool sees_non_finite() {
  using Limits = std::numeric_limits<double>;
  return std::isnan(hidden(Limits::quiet_NaN())) && !std::isfinite(hidden(Limits::infinity()));
}

std::optional<Error> find_fault() {
  const DefaultArithmetic mode;  // the answer is kept, so it must not depend on the first caller's rounding
  const char* const fault = !keeps_order()       ? "reorders floating-point sums"
                            : !divides()         ? "replaces divisions by products"
                            : !sees_non_finite() ? "assumes that no number is infinite or NaN"
                                                 : nullptr;
  if (fault == nullptr) return std::nullopt;
  return Error(Cause::runtime, std::string("lili was built by a compiler that ") + fault +
                                   ", so its results and error bounds cannot be trusted; rebuild it without "
                                   "-ffast-math, -Ofast or the like, or with the compiler's flag for IEEE arithmetic");
}

}  // namespace

const std::optional<Error>& arithmetic_fault() {
  static const std::optional<Error> fault = find_fault();
  return fault;
}

}  // namespace lili::detail
