#pragma once

#include "jacobi/rule.hpp"

namespace lili::detail {

/// Rotations with tan θ under this commute to first order.
inline constexpr double small_angle = 1e-5;

/// Applies all rotations whose angles are under `limit` at once, as exp(K) with K_ij = t_ij / (t_jj − t_ii).
/// With E the off-diagonal part of T and F its entries in K, T ← T − F + C + Cᴴ, C = (E − F/2) K.
/// Returns false, with nothing changed, if the terms that this leaves out would not be negligible. Collective.
///
/// Under Rule::Kind::gram only the followers are held to that, and the Gram matrix must be formed anew afterwards.
template <class T>
[[nodiscard]] bool small_angle_step(Iterate<T>& state, const Rule& rule, double limit);

/// For each index, the sum s_j of the scores that such a step would remove. It would also change an entry between
/// two close values by up to √(s_i s_j). Collective.
template <class T>
std::vector<double> second_order_levels(const Iterate<T>& state, const Rule& rule, double limit);

}  // namespace lili::detail
