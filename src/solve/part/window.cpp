#include "solve/part/window.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "backend/scalar.hpp"
#include "lili/error.hpp"

namespace lili::detail {
namespace {

/// No value reaches an end at infinity, whatever its bound.
constexpr double farthest_move = std::numeric_limits<double>::max() / 2;

}  // namespace

void check_part(const Part& part, Index size) {
  const auto require = [](bool holds, const std::string& message) {
    if (!holds) throw Error(Cause::argument, message);
  };
  switch (part.kind) {
    case Part::Kind::all:
      return;
    case Part::Kind::lowest:
    case Part::Kind::largest:
      return require(part.count >= 1 && part.count <= size,
                     fmt::format("the {} {} values are asked for, but the count must be from 1 to {}",
                                 part.kind == Part::Kind::lowest ? "lowest" : "largest", part.count, size));
    case Part::Kind::indices:
      return require(part.first >= 0 && part.count >= 1 && part.count <= size - part.first,
                     fmt::format("values {} to {} (counting from 1) are asked for, but the indices must ascend within "
                                 "1 to {}",
                                 static_cast<double>(part.first) + 1,
                                 static_cast<double>(part.first) + static_cast<double>(part.count), size));
    case Part::Kind::between:
      require(part.within == Part::Kind::all || part.within == Part::Kind::lowest || part.within == Part::Kind::largest,
              "an interval has all of its values, or the lowest or the largest");
      require(part.within == Part::Kind::all || part.count >= 1,
              fmt::format("{} values of an interval are asked for, but the count must be at least 1", part.count));
      return require(part.low < part.high,
                     fmt::format("the values in ({}, {}] are asked for, but the lower end must be under the upper one",
                                 part.low, part.high));
  }
  require(false, "the kind of the part is not known");
}

Index most_values(const Part& part, Index size) {
  if (part.kind == Part::Kind::between) return part.within == Part::Kind::all ? size : std::min(part.count, size);
  return part.kind == Part::Kind::all ? size : part.count;
}

Part clipped(Part part, Index size) {
  if (part.first >= size) check_part(part, size);
  part.count = std::min(part.count, size - part.first);
  return part;
}

Part scaled(Part part, int exponent) {
  for (double* end : {&part.low, &part.high}) {
    // A subnormal end also takes the values that will round to it on the way back.
    const bool coarse = std::abs(*end) < std::numeric_limits<double>::min();
    const double moved =
        std::ldexp(*end, exponent) + (coarse ? std::ldexp(std::numeric_limits<double>::denorm_min(), exponent - 1) : 0);
    // An end that underflows here is rounded down, which keeps every value on its side of it.
    *end = std::ldexp(moved, -exponent) > *end && std::isfinite(moved) ? std::nextafter(moved, -infinity) : moved;
  }
  return part;
}

Range locate(const Part& part, const std::vector<double>& values, const Window& window) {
  const bool ascending = window.direction == Direction::ascending;
  const auto position_after = [&](double end) {
    return window.first +
           std::count_if(values.begin(), values.end(), [&](double x) { return (x <= end) == ascending; });
  };
  switch (part.kind) {
    case Part::Kind::lowest:
    case Part::Kind::largest:
      return {(part.kind == Part::Kind::lowest) == ascending ? 0 : window.total - part.count, part.count};
    case Part::Kind::indices:
      return {part.first, part.count};
    case Part::Kind::between: {
      const Index first = position_after(ascending ? part.low : part.high);
      return limited(part, {first, position_after(ascending ? part.high : part.low) - first}, window.direction);
    }
    case Part::Kind::all:
      break;
  }
  return {0, window.total};
}

Range limited(const Part& interval, Range inside, Direction direction) {
  if (interval.within == Part::Kind::all || inside.size <= interval.count) return inside;
  const bool from_first = (interval.within == Part::Kind::lowest) == (direction == Direction::ascending);
  return {from_first ? inside.first : inside.end() - interval.count, interval.count};
}

void Outline::scale(int exponent) {
  for (std::vector<double>* list : {&values, &bounds}) {
    for (double& entry : *list) entry = std::ldexp(entry, exponent);
  }
}

double Outline::gap_before(Index k) const {
  const double gap = values[k] - values[k - 1];
  return gap > 2 * (bounds[k - 1] + bounds[k]) ? gap : 0;
}

Range candidates(const Part& part, const Outline& all) {
  const Window whole{.total = std::ssize(all.values)};
  const auto if_moved = [&](double sign) {
    std::vector<double> values = all.values;
    for (std::size_t k = 0; k < values.size(); ++k) values[k] += sign * std::min(all.bounds[k], farthest_move);
    return locate(part, values, whole);
  };
  const Range wanted = if_moved(1);
  return wanted == if_moved(-1) ? wanted : Range{0, whole.total};
}

}  // namespace lili::detail
