#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "backend/scalar.hpp"

namespace lili::detail {

/// For each of some sorted values, its group: the run of those whose error bounds overlap. Not collective.
inline std::vector<Range> groups_of(const std::vector<double>& values, const std::vector<double>& bounds) {
  const Index count = std::ssize(values);
  const auto joins_next = [&](Index k) { return std::abs(values[k + 1] - values[k]) <= bounds[k] + bounds[k + 1]; };
  std::vector<Range> groups(count);
  for (Range group; group.end() < count;) {
    group = {group.end(), 1};
    while (group.end() < count && joins_next(group.end() - 1)) ++group.size;
    std::fill_n(groups.begin() + group.first, group.size, group);
  }
  return groups;
}

}  // namespace lili::detail
