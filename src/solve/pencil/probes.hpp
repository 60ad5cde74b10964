/// The Gaussian vectors Ω that measure the errors of a pair's reduction.
#pragma once

#include <cmath>

#include "backend/scalar.hpp"

namespace lili::detail {

/// With this many Gaussian probes, a length is estimated under a quarter of its true size once in 10⁷ times.
inline constexpr Index probe_count = 16;
inline constexpr double probe_margin = 4;
/// The expected ‖Ωᴴ r‖ for a unit vector r.
template <class T>
inline const double probe_gain = std::sqrt(static_cast<double>(probe_count*(is_complex<T> ? 2 : 1)));

}  // namespace lili::detail
