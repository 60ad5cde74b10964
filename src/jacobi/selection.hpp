/// From scores to a set of non-conflicting pivots. Every rank derives the same set.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "backend/comm.hpp"
#include "jacobi/strategy.hpp"

namespace lili::detail {

/// The best few partners of one block, among the later blocks. MPI_Allreduce merges these lists, so that a step
/// moves O(n / b) numbers rather than a table over all pairs.
struct Shortlist {
  struct Candidate {
    double score = 0;
    Index partner = -1;
    int turns = 0;  ///< how often this pivot has been taken
  };

  /// Keeps the best score of each partner, by fewest turns, then by descending score and then by index.
  void offer(double score, Index partner, int turns = 0);
  void merge(const Shortlist& other);

  std::array<Candidate, 8> best{};
  Index reach = 0;  ///< the last partner offered, whether or not it is on the list
};

/// Takes the candidates in the order of the lists, skipping those that share a block with one already taken.
std::vector<Pivot> greedy_pivots(const std::vector<Shortlist>& lists, Index most);

/// Walks through the rounds of a scheduled strategy.
class Schedule {
 public:
  Schedule(const Strategy& strategy, Index blocks, std::uint64_t seed)
      : strategy_(&strategy), blocks_(blocks), seed_(seed) {}

  /// The next harmful pivots, at most `most`. There must be a harmful one. Collective.
  /// `harmful_here` says whether this rank holds a harmful entry of a pivot.
  std::vector<Pivot> next(const Comm& comm, Index most, const std::function<bool(Pivot)>& harmful_here);

  /// Drops what is left of the round, which is needed when T has changed in other ways.
  void restart_round() { waiting_.clear(); }

 private:
  const Strategy* strategy_;
  Index blocks_;
  std::uint64_t seed_;
  Index round_ = 0;
  std::vector<Pivot> waiting_;  ///< last first; being disjoint, they stay harmful while the others are rotated
};

}  // namespace lili::detail
