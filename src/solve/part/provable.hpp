/// Which values to solve for, so that a certificate can show a part without the rest. Nothing here is collective.
#pragma once

#include <vector>

#include "solve/common/spectrum.hpp"
#include "solve/plan.hpp"

namespace lili::detail {

/// Some values from one end of a spectrum.
struct Provable {
  Range range;
  std::optional<double> next;  ///< the value beyond them; none if they are all

  /// Cuts a result that holds the range to it, unless that is the whole spectrum. Collective.
  template <class T>
  void apply(Spectrum<T>& found) const {
    if (!next || std::ssize(found.values) == found.window.total) return;
    found.cut(Part::indices(range.first, range.end() - 1));
    found.next = next;
  }
};

struct ProofLimits {
  double rounding;       ///< of an inner product of the order of the matrix, in the worst case
  double condition = 1;  ///< see Goal::proof_condition
  /// The smallest wanted value that needs its own digits, or infinity.
  double least = infinity;
  bool from_either_end = true;  ///< or only from the lowest value
};

/// From the nearer end of the ascending `values` to the first gap beyond `wanted` that is wide enough, or all values if
/// that would save little.
Provable provable_part(Range wanted, const std::vector<double>& values, const ProofLimits& limits);

}  // namespace lili::detail
