#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <vector>

#include "jacobi/iterate.hpp"
#include "jacobi/selection.hpp"

namespace lili::detail {

/// A run of indices that large angles tie together.
struct Cluster : Range {
  double width = 0;    ///< of its values
  bool fresh = false;  ///< much narrower than when it was last solved, so that single precision would see more
};

/// For each index in [first, first + count), how many large angles it has.
using CountTies = std::function<std::vector<Index>(Index first, Index count)>;

/// Finds the runs that are cheaper to solve as one big pivot, in single precision, than by pivot steps.
class ClusterFinder {
 public:
  /// `covered` is the width of the spectrum that single precision has already had a go at; infinite if none.
  /// `full_width` is the number of indices at which a matrix reaches every rank.
  /// With `weights`, which must outlive it, a run is never fresh if single precision would mix large values of it into
  /// ones that are known more closely.
  ClusterFinder(Index n, Index block, Index full_width, double covered, const std::vector<double>* weights)
      : weights_(weights), block_(block), full_width_(full_width), covered_(n, covered), seen_(n) {}

  /// `ties` lists the large angles, and `diagonal` ends with the last active index. A run that is not fresh comes up
  /// only once.
  [[nodiscard]] std::vector<Cluster> find(const std::vector<Shortlist>& ties, std::span<const double> diagonal,
                                          const CountTies& count_ties) const;
  void had_its_turn(const Cluster& cluster, bool solved);

  /// Allows every run another go, for when T has been disturbed.
  void forget(double covered);

 private:
  /// The widest cluster that would not drown index i.
  [[nodiscard]] double widest_for(Index i, std::span<const double> diagonal) const;
  /// The longest end of a run that drowns none of its indices: a plateau of noise under a few larger values.
  [[nodiscard]] Range narrow_end(Range run, std::span<const double> diagonal) const;
  [[nodiscard]] Cluster cluster_of(Range range, std::span<const double> diagonal) const;
  [[nodiscard]] bool pays(Index size, double pairs, std::size_t clusters) const;
  [[nodiscard]] std::vector<Cluster> fresh_parts(Range run, const std::vector<Shortlist>& ties,
                                                 std::span<const double> diagonal) const;

  const std::vector<double>* weights_;
  Index block_;
  Index full_width_;
  std::vector<double> covered_;
  std::vector<int> seen_;  ///< 1 where a run was passed over since its last solve
};

}  // namespace lili::detail
