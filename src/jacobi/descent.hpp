/// What makes the iteration end, whatever its thresholds are. docs/method.md has the argument.
#pragma once

#include <algorithm>

#include "backend/scalar.hpp"

namespace lili::detail {

/// Sums of |t_ij|² / (r_i r_j)² over harmful entries: the squared off-norm of T, scaled as its rule scales it.
struct OffNorm {
  double all = 0;
  double large = 0;  ///< over the large angles alone

  void add(const OffNorm& other) {
    all += other.all;
    large += other.large;
  }
};

/// The lowest value of a measure so far, as far as each has halved the one before.
class Record {
 public:
  /// Returns whether `value` is a new record.
  bool take(double value) {
    const bool halved = value < lowest_ / 2;
    if (halved) lowest_ = value;
    return halved;
  }

 private:
  double lowest_ = infinity;
};

/// Only pivots are sure to converge, so each other move has to be earned by a record of the off-norm.
/// It depends on nothing but the combined scores, and so is the same on all ranks.
class Descent {
 public:
  /// The pivots have stalled after so many sweeps without a record. Convergent ones need under a third of this.
  static constexpr double patient_sweeps = 30;

  /// Call before each move, with the number of pivots that it would take to visit each harmful entry once.
  void observe(const OffNorm& now, double sweep) {
    const bool all_fell = all_.take(now.all);
    if (all_fell) {
      may_step_ = true;
      forget_large_angles();
    }
    const bool large_fell = large_.take(now.large);
    may_solve_ |= large_fell;
    if (all_fell || large_fell) idle_pivots_ = longest_sweep_ = 0;
    longest_sweep_ = std::max(longest_sweep_, sweep);
  }

  [[nodiscard]] bool allows_small_angle_step() const { return may_step_; }
  /// A cluster solve or a power step.
  [[nodiscard]] bool allows_range_rotation() const { return may_solve_; }
  [[nodiscard]] bool has_stalled() const { return idle_pivots_ > patient_sweeps * longest_sweep_; }

  void count_small_angle_step() { may_step_ = false; }
  void count_range_rotation() { may_solve_ = false; }
  void count_pivots(double pivots) { idle_pivots_ += pivots; }
  /// For when other angles count as large than before.
  void forget_large_angles() { large_ = {}; }

 private:
  Record all_;
  Record large_;  ///< since the last record of all
  bool may_step_ = true;
  bool may_solve_ = true;
  double idle_pivots_ = 0;
  double longest_sweep_ = 0;
};

}  // namespace lili::detail
