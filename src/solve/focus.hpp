/// Which vectors a partial solve forms, judged from the values that single precision sees. Nothing here is collective.
#pragma once

#include <optional>
#include <vector>

#include "lili/part.hpp"
#include "matrix/axis.hpp"

namespace lili::detail {

/// How near a value must be to a wanted one to be solved along with it.
struct Guard {
  /// `typical` and `bound` measure the error of the single-precision reduction.
  Guard(double typical, double bound);

  double width;
  double error;  ///< no value of single precision is further than this from the true one of its rank
};

/// The wanted values, and the guard around them. Every other value is at least half a guard's width from a wanted one.
struct Focus {
  std::vector<Index> indices;  ///< ascending
  /// For each, its distance from the wanted values: 0 for one of those.
  std::vector<double> distances;

  [[nodiscard]] Index size() const { return std::ssize(indices); }
  [[nodiscard]] bool wanted(Index k) const { return distances[k] == 0; }
};

/// The values that `part` may take, and the guard. If there are none, `indices` is empty.
/// `values` ascend, and an interval refers to them.
Focus focus_on(const Part& part, const std::vector<double>& values, const Guard& guard);

/// Whether a focus on so many of n values costs less than all of them do. They may be the `squares` of singular values.
bool is_cheaper_than_all(Index size, Index n, bool squares = false);

/// Whether most values crowd into a sliver of the spectrum, where single precision cannot tell them apart.
bool is_crowded(const std::vector<double>& values);

/// The values outside the crowd, if taking them away gains enough.
std::optional<Focus> focus_outside_crowd(const std::vector<double>& values, const Guard& guard);

}  // namespace lili::detail
