#include "solve/focus.hpp"

#include <algorithm>

#include "solve/part.hpp"

namespace lili::detail {
namespace {

/// A correction shrinks a residual by about the reduction's typical error over the gap. At this ratio, two corrections
/// take it from single to double precision.
constexpr double guard_over_noise = 4096;
/// The values on both sides of the guard may be off by the bound, and half of its width must be left.
constexpr double guard_over_bound = 4;

/// A focus on m of n values takes about 3 + 20 m/n + 25 (m/n)² times as long as n³ flops do, and all of them 15.
constexpr double largest_cheap_share = 0.4;
/// Each product with a Gram matrix is two, and the draw comes earlier.
constexpr double largest_cheap_share_of_squares = 0.3;

/// Peeling by thirds keeps the levels few and each of them cheap. The total is flat from a sixth to two fifths.
constexpr Index peeled_parts = 3;

/// A crowd is half of the values, within this share of the spectrum's width. In a wider one, single precision leaves
/// large angles only between near neighbours.
constexpr double crowd_width = 4e-3;

/// A level of peeling is worth its reduction if it takes this share of the values, or of the width.
constexpr double least_progress = 1.0 / 16;

/// The narrowest run of `count` values.
Range densest(const std::vector<double>& values, Index count) {
  const auto width = [&](Index first) { return values[first + count - 1] - values[first]; };
  Index best = 0;
  for (Index first = 1; first + count <= std::ssize(values); ++first) best = width(first) < width(best) ? first : best;
  return {best, count};
}

double width_of(const std::vector<double>& values, Range range) {
  return values[range.end() - 1] - values[range.first];
}

/// The values in [low, high].
Range within(const std::vector<double>& values, double low, double high) {
  const auto first = std::lower_bound(values.begin(), values.end(), low);
  return {first - values.begin(), std::upper_bound(first, values.end(), high) - first};
}

}  // namespace

Guard::Guard(double typical, double bound)
    : width(std::max(guard_over_noise * typical, guard_over_bound * bound)), error(bound) {}

Focus focus_on(const Part& part, const std::vector<double>& values, const Guard& guard) {
  const bool interval = part.kind == Part::Kind::between;
  const Range wanted = interval ? within(values, part.low - guard.error, part.high + guard.error)
                                : locate(part, values, {.total = std::ssize(values)});
  if (wanted.size == 0) return {};
  const double low = values[wanted.first];
  const double high = values[wanted.end() - 1];
  const Range all = within(values, low - guard.width, high + guard.width);
  Focus focus;
  for (Index k = all.first; k < all.end(); ++k) {
    focus.indices.push_back(k);
    focus.distances.push_back(std::max({low - values[k], values[k] - high, 0.0}));
  }
  return focus;
}

bool is_cheaper_than_all(Index size, Index n, bool squares) {
  return static_cast<double>(size) <=
         (squares ? largest_cheap_share_of_squares : largest_cheap_share) * static_cast<double>(n);
}

bool is_crowded(const std::vector<double>& values) {
  const Index n = std::ssize(values);
  return width_of(values, densest(values, (n + 1) / 2)) < crowd_width * width_of(values, {0, n});
}

std::optional<Focus> focus_outside_crowd(const std::vector<double>& values, const Guard& guard) {
  const Index n = std::ssize(values);
  // What is kept takes in its own fringe, where values are dense and a guard would be long.
  const Range core = densest(values, n - n / peeled_parts);
  const Range kept = within(values, values[core.first] - guard.width / 2, values[core.end() - 1] + guard.width / 2);
  const double low = values[kept.first] - guard.width;
  const double high = values[kept.end() - 1] + guard.width;
  Focus focus;
  for (Index k = 0; k < n; ++k) {
    if (k >= kept.first && k < kept.end()) continue;
    focus.indices.push_back(k);
    focus.distances.push_back(std::max(std::min(values[k] - low, high - values[k]), 0.0));
  }
  const Range left = within(values, low, high);
  const bool shorter = static_cast<double>(n - left.size) >= least_progress * static_cast<double>(n);
  const bool narrower = width_of(values, left) < least_progress * width_of(values, {0, n});
  return left.size < n && (shorter || narrower) ? std::optional(focus) : std::nullopt;
}

}  // namespace lili::detail
