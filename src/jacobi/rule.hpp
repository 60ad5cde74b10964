#pragma once

#include <algorithm>
#include <cmath>

#include "jacobi/iterate.hpp"

namespace lili::detail {

/// Says which entries of T are still harmful. Entry (i, j) is measured against r_i r_j, with r = root(t_ii, w_i).
struct Rule {
  enum class Kind {
    absolute,  ///< r² is ‖T‖
    relative,  ///< r² is w_i, which is |t_ii| unless cancellation has left larger rounding errors
    gram,      ///< the same, for a Gram matrix that only steers the rotations of its columns
  };

  Rule(Kind rule_kind, Index n, double matrix_norm)
      : kind(rule_kind),
        norm(matrix_norm),
        // A column of T then keeps under 32 u, which is just above the noise of forming T.
        tolerance(roundoff * std::min(4.0, 32 / std::sqrt(static_cast<double>(n)))) {}

  [[nodiscard]] double root(double diagonal, double weight) const {
    if (kind == Kind::absolute) return std::sqrt(std::max(norm, smallest));
    return std::sqrt(std::max({std::abs(diagonal), weight, smallest}));
  }

  template <class T>
  [[nodiscard]] std::vector<double> roots(const Iterate<T>& state) const {
    std::vector<double> result(state.diagonal.size());
    for (std::size_t k = 0; k < result.size(); ++k) result[k] = root(state.diagonal[k], state.weights[k]);
    return result;
  }

  [[nodiscard]] Sorting sorting() const { return kind == Kind::absolute ? Sorting::ascending : Sorting::by_magnitude; }

  /// Below this, products with u would underflow.
  static constexpr double smallest = 0x1p-960;

  Kind kind;
  double norm;
  /// An entry is harmless if |t_ij| ≤ tolerance · r_i r_j, or if L_ij ≤ score_floor, which is enough for values alone.
  double tolerance;
  double score_floor = 0;
  /// Rank by the relative score L̂_ij = (1/|t_ii| + 1/|t_jj|) L_ij.
  bool relative_scores = false;
  /// An angle counts as small only if it still is when multiplied by the larger of r_i / r_j and r_j / r_i.
  bool graded_angles = false;
  /// The Gram matrix serves the large angles only, and so needs few digits.
  bool rough = false;
};

/// Whether the rotation for an entry has tan θ ≤ about `limit`.
inline bool is_small_angle(double size, double gap, double root_i, double root_j, double limit, bool graded) {
  const double ratio = graded ? std::min(root_i, root_j) / std::max(root_i, root_j) : 1;
  return size <= limit * gap * ratio;
}

}  // namespace lili::detail
