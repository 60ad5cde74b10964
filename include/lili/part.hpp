#pragma once

#include "lili/report.hpp"

namespace lili {

/// Which values of a spectrum are wanted. They keep the order of the full result: eigenvalues ascend, and singular
/// values descend. The default is all of them.
struct Part {
  enum class Kind { all, lowest, largest, indices, between };

  /// The smallest or the largest values. Eigenvalues count with their sign.
  static constexpr Part lowest(Index count) { return {Kind::lowest, 0, count}; }
  static constexpr Part largest(Index count) { return {Kind::largest, 0, count}; }
  /// Values `first` to `last` of the full result, counted from 0 and both included.
  static constexpr Part indices(Index first, Index last) { return {Kind::indices, first, last - first + 1}; }
  /// The values in (low, high], of which there may be none. Either end may be infinite.
  static constexpr Part between(double low, double high) { return {Kind::between, 0, 0, low, high}; }
  /// The smallest or the largest of those, or all of them if there are fewer.
  static constexpr Part lowest_between(Index count, double low, double high) {
    return {Kind::between, 0, count, low, high, Kind::lowest};
  }
  static constexpr Part largest_between(Index count, double low, double high) {
    return {Kind::between, 0, count, low, high, Kind::largest};
  }

  Kind kind = Kind::all;
  Index first = 0;
  Index count = 0;
  double low = 0;
  double high = 0;
  Kind within = Kind::all;  ///< which values of an interval: all, or the `count` lowest or largest

  bool operator==(const Part&) const = default;
};

/// `values`, `error_bounds` and `unresolved` cover the part alone.
struct PartReport : Report {
  /// How many values of the full result come before the part: the position of its first value, counted from 0.
  Index first = 0;
  /// The values of the full result, which `eig_part` finds on its way at absolute accuracy, unless there is a shift.
  /// Otherwise empty.
  std::vector<double> all_values;
};

}  // namespace lili
