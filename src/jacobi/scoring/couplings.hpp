/// Large angles couple indices strongly. In the sorted diagonal these couplings form runs, which are best solved at
/// once: by LAPACK if one rank can hold them, and otherwise as a cluster. Nothing here is collective.
#pragma once

#include <span>
#include <vector>

#include "jacobi/scoring/selection.hpp"
#include "matrix/axis.hpp"

namespace lili::detail {

inline constexpr Index smallest_cluster = long_coupling;

/// The diagonal, as far as it is active, with the widest range of values that each index may be solved with.
struct Diagonal {
  std::span<const double> values;
  std::vector<double> allowances;
  Index block;

  /// The indices of some blocks.
  [[nodiscard]] Range indices(Range blocks) const;
  [[nodiscard]] double width(Range range) const;
  /// Whether solving these blocks together drowns none of their values.
  [[nodiscard]] bool allows(const Blocks& blocks) const;
};

/// Like greedy_pivots, but each pivot grows to be as wide as its couplings, up to `widest` blocks.
std::vector<Blocks> wide_pivots(const std::vector<Shortlist>& strong, const Diagonal& diagonal, Index widest,
                                Index most);

/// What the preconditioner can do for a cluster.
struct Resolution {
  double error;     ///< the entries that it leaves, over the width of the cluster
  double widening;  ///< a cluster takes in coupled neighbours that make it up to so many times as wide
};
/// In double, inverse iteration does not tell closer values apart. Widening costs single precision one bit, and double
/// precision a third of those that it has more.
inline constexpr Resolution single_resolution{0x1p-24, 2};
inline constexpr Resolution double_resolution{0x1p-40, 1024};

/// The runs whose couplings no pivot can hold, for their length or their range of values, and whose `strengths` are
/// well above what the preconditioner would leave. `for_pivots` and `diagonal` have the allowances of LAPACK and of a
/// cluster solve.
std::vector<Range> find_clusters(const std::vector<Shortlist>& strong, const Diagonal& for_pivots, Index widest,
                                 const Diagonal& diagonal, const std::vector<double>& strengths, Resolution resolution);

/// The long couplings that join values of very unlike sizes. Pivots would clear them one pair of blocks at a time, and
/// each would undo part of the last one's work.
struct SteepCouplings {
  Index from = 0;  ///< they start from so many indices at the head of the range
  Range range;
};
SteepCouplings find_steep_couplings(const std::vector<Shortlist>& strong, const std::vector<double>& coupled_far,
                                    const Diagonal& diagonal);

}  // namespace lili::detail
