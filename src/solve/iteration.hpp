/// The Jacobi iteration that the eigensolver and the SVD share.
#pragma once

#include <functional>

#include "jacobi/rule.hpp"
#include "solve/monitor.hpp"

namespace lili::detail {

/// The columns per pivot block where pivots have only a narrow band to clear.
inline constexpr Index narrow_block = 16;

/// What a driver allows the iteration to do, beside pivot steps.
struct Plan {
  bool cluster_solves = false;
  /// The width of the spectrum that single precision has just solved; infinite if it has not.
  double covered = infinity;
  /// Only the values are wanted, so the signed scores may stand in for a small-angle step.
  bool signed_scores = false;
  /// T is a Gram matrix that should be formed anew once it has lost its accuracy.
  bool may_go_stale = false;
  /// The columns per pivot block, if the driver knows better than the default.
  Index block = 0;
  /// Forming T anew costs less than rotating it, so it goes stale with the first pivot step.
  bool single_step = false;
  /// The large angles among this many of the last indices wait until after the first small-angle step.
  Index waiting = 0;
  /// If set, asked before each step whether the values are already within the tolerance. Collective.
  std::function<bool()> accurate_enough = {};
};

struct Ending {
  enum class Kind { converged, accurate_enough, stale, step_limit };
  Kind kind = Kind::converged;
  /// Set if the signed scores were added: T then no longer matches the diagonal, and this bounds what is left.
  std::optional<double> remainder = {};
};

/// Rotates `state` until the rule finds nothing harmful. Collective.
template <class T>
Ending iterate(Iterate<T>& state, const Rule& rule, const Plan& plan, const Options& options, Monitor& monitor);

/// Adds the state to the history if that is due, as the `last` state always is. Collective.
template <class T>
void record_history(const Iterate<T>& state, const Rule& rule, Monitor& monitor, bool last);

/// The columns per pivot block for a matrix of order n. It is `tuned`, or a default if that is 0, unless the user has
/// chosen.
Index pivot_block(const Options& options, Index n, Index tuned = 0);

/// The factor ε in the model of rounding: the errors of all phases add up to at most ε √(w_i w_j) in t_ij.
/// It is linear in the length of the inner products, and grows like a random walk with the rotations per index.
double rounding_factor(const Options& options, const Monitor& monitor, Index n, Index longest_sum);

}  // namespace lili::detail
