/// From scores to a set of non-conflicting pivots. Every rank derives the same set.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "backend/comm.hpp"
#include "jacobi/descent.hpp"
#include "jacobi/scoring/strategy.hpp"

namespace lili::detail {

/// A coupling is long from this many indices on. Under it, pivot steps cost less than the many small products of a move
/// that takes the whole run.
inline constexpr Index long_coupling = 128;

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

  [[nodiscard]] bool empty() const { return best.front().score == 0; }

  std::array<Candidate, 8> best{};
  Index reach = 0;  ///< the last partner offered, whether or not it is on the list
};

/// The highest score at the head of a list, or 0.
double best_score(const std::vector<Shortlist>& lists);

/// Which harmful entries a pivot step goes after.
enum class Target { large_angles, all };

/// What all ranks know of T once their scores are combined.
struct Scores {
  std::vector<Shortlist> large;     ///< by block, for the large angles
  std::vector<Shortlist> all;       ///< and for all harmful entries
  std::vector<double> small;        ///< by block, the sum over the others of the best score of a small angle
  std::vector<double> coupled_far;  ///< by block, the largest magnitude among its indices that have a long coupling
  std::vector<double> strengths;    ///< by block, the largest |t_ij| of its large angles
  Index harmful_pairs = 0;          ///< about how many pairs of blocks hold one
  OffNorm off_norm;
};

/// The numbers of the blocks that one rotation takes in, ascending.
using Blocks = std::vector<Index>;

inline Blocks blocks_of(Pivot pivot) {
  return pivot.low == pivot.high ? Blocks{pivot.low} : Blocks{pivot.low, pivot.high};
}

/// Gives the blocks for a candidate, among them its own, in view of those that are taken.
using Widen = std::function<Blocks(Pivot, const std::vector<bool>& taken)>;

/// Takes the candidates in the order of the lists, skipping those that share a block with one already taken.
std::vector<Blocks> greedy_pivots(const std::vector<Shortlist>& lists, Index most, const Widen& widen = {});

/// Walks through the rounds of a scheduled strategy.
class Schedule {
 public:
  Schedule(const Strategy& strategy, Index blocks, std::uint64_t seed)
      : strategy_(&strategy), blocks_(blocks), seed_(seed) {}

  /// The next harmful pivots, at most `most`. There must be a harmful one. Collective.
  /// `harmful_here` says whether this rank holds a harmful entry of a pivot.
  std::vector<Blocks> next(const Comm& comm, Index most, const std::function<bool(Pivot)>& harmful_here);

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
