/// Recurrences on a symmetric tridiagonal matrix. They are serial, so several shifts go through them side by side.
/// Nothing here is collective.
#pragma once

#include <array>
#include <vector>

#include "lili/types.hpp"

namespace lili::detail {

/// Its rows must sum to less than 1 in magnitude. e[i] couples i − 1 and i, and e[0] = e[n] = 0.
struct Bands {
  Index n;
  std::vector<double> d;
  std::vector<double> e;
};

inline constexpr Index count_lanes = 32;
using Shifts = std::array<double, count_lanes>;

struct Probes {
  Shifts counts;  ///< of the values below each shift
  Shifts slopes;  ///< of log |det(T − shift)|; only a hint, as cancellation can ruin one
};
Probes probe(const Bands& t, const Shifts& shifts);

inline constexpr Index vector_lanes = 8;
using Lanes = std::array<double, vector_lanes>;

constexpr Index twisted_workspace(Index n) { return 3 * (n + 2); }

/// The eigenvectors for values that are right to rounding, by the twisted factorisation of Fernando, and of Dhillon and
/// Parlett. That leaves an error of u over the gap to the next value, which Newton's method then removes, with
/// residuals in extended precision. Returns the n rows of the unit vectors, which lie in `work`.
const Lanes* twisted_vectors(const Bands& t, const Lanes& values, Lanes* work);

/// x ← Re (T − shift − i·damping)⁻¹ x, in the n rows of `x`. That inverts T − shift where its values are far from zero,
/// and damps the others. `work` has the size twisted_workspace(n).
void solve_damped(const Bands& t, const Lanes& shifts, const Lanes& dampings, Lanes* x, Lanes* work);

}  // namespace lili::detail
