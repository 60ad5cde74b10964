#include "solve/part/provable.hpp"

#include <algorithm>

#include "jacobi/rule.hpp"
#include "matrix/reduce.hpp"
#include "solve/certificate/nearly_diagonal.hpp"

namespace lili::detail {
namespace {

/// Beyond this share of the values, the Cholesky factorisation costs about what the other vectors would.
constexpr double widest_part = 2.0 / 3;
/// The rest adds a residual's square over its distance to each radius. One value in 32 is a buffer that keeps it away,
/// up to as many as the whole spectrum would treat as near.
constexpr Index values_per_buffer = 32;
constexpr Index widest_buffer = 32;
/// The share of the norm that the rest may add to a radius, for residuals at the iteration's limit. Most are far under
/// it.
constexpr double absolute_share = 1e-22;
/// At relative accuracy, the same for the share of each value.
constexpr double relative_share = roundoff / 8;

}  // namespace

Provable provable_part(Range wanted, const std::vector<double>& values, const ProofLimits& limits) {
  const Index n = std::ssize(values);
  const bool from_top = limits.from_either_end && n - wanted.first < wanted.end();
  const auto value = [&](Index k) { return from_top ? -values[n - 1 - k] : values[k]; };
  const Index count = from_top ? n - wanted.first : wanted.end();
  const double residual = Rule::column_tolerance * largest(values);
  const double allowed = std::min(absolute_share * largest(values), relative_share * limits.least);
  double trace = 0;
  for (const double x : values) trace += std::abs(x);

  for (Index k = count + std::clamp<Index>(n / values_per_buffer, 1, widest_buffer);
       static_cast<double>(k) <= widest_part * static_cast<double>(n); ++k) {
    // About the squares of the Cholesky factor and of the lift, whose rounding must stay under half the gap.
    const double size =
        trace + static_cast<double>(n) * std::abs(value(k)) + 8 * static_cast<double>(k) * (value(k) - value(0));
    const double gap = value(k) - value(k - 1);
    const double distance = value(k) - value(std::max<Index>(count - 1, 0));
    if (gap > std::max(4 * limits.condition * limits.rounding * size, residual / coupling_angle) &&
        limits.condition * residual / distance * residual <= allowed) {
      return {{from_top ? n - k : 0, k}, from_top ? -value(k) : value(k)};
    }
  }
  return {{0, n}};
}

}  // namespace lili::detail
