#pragma once

#include "jacobi/rule.hpp"

namespace lili::detail {

/// Rotations with tan θ under this commute to first order.
inline constexpr double small_angle = 1e-5;

/// Applies all rotations whose angles are under `limit` at once, as exp(K) with K_ij = t_ij / (t_jj − t_ii).
/// With E the off-diagonal part of T and F its entries in K, T ← T − F + C + Cᴴ, C = (E − F/2) K.
/// It works on the indices in `range`, which must hold all harmful entries.
/// Returns false, with nothing changed, if the terms that this leaves out would not be negligible. Collective.
///
/// Under Rule::Kind::gram only the followers are held to that, and the Gram matrix must be formed anew afterwards.
template <class T>
[[nodiscard]] bool small_angle_step(Iterate<T>& state, const Rule& rule, double limit, Range range);

/// Whether such a step would change the entries within `range` by about as much as they now are, and so undo any work
/// on them. It adds up to √(s_i s_j) to t_ij, where s_j is the sum of the scores that it removes from column j.
/// Collective.
template <class T>
bool small_angles_would_undo(const Iterate<T>& state, const Rule& rule, double limit, Range range);

}  // namespace lili::detail
