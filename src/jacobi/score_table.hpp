#pragma once

#include <vector>

#include "jacobi/scorer.hpp"
#include "jacobi/selection.hpp"

namespace lili::detail {

/// Which harmful entries a pivot step goes after.
enum class Target { large_angles, all };

/// For each pair of pivot blocks, the best score among this rank's entries in T's lower triangle.
template <class T>
class ScoreTable {
 public:
  /// Collective. Call `rescore_all` before anything else.
  ScoreTable(const Iterate<T>& state, const Rule& rule, const Strategy& strategy, Index block);

  /// `filter` divides small angles from large ones from now on.
  void rescore_all(AngleFilter filter);
  /// Rescores only the rows and columns that these pivots have rotated.
  void rescore(const std::vector<Pivot>& pivots);

  /// Puts these pivots behind those that have had fewer turns since `rescore_all`. By scores alone, neighbouring blocks
  /// of a cluster keep refilling each other while distant ones wait.
  void count_turns(const std::vector<Pivot>& pivots);

  /// The best pivots of each block, over all ranks. Collective.
  [[nodiscard]] std::vector<Shortlist> candidates(Target target) const;
  /// About how many pairs of blocks hold a harmful entry. Collective.
  [[nodiscard]] Index harmful_pairs(Target target) const;
  /// For each index in [first, first + count), how many large angles it has. Collective.
  std::vector<Index> count_large_angles(Index first, Index count);
  [[nodiscard]] bool harmful_here(Pivot pivot, Target target) const;

  [[nodiscard]] Index blocks() const { return blocks_; }

 private:
  /// The pivot blocks of which this rank holds a part, along one axis.
  struct Held {
    Held(const Axis& axis, Index block);
    std::vector<Index> numbers;
    std::vector<Index> starts;     ///< local index of each, and the local size at the end
    std::vector<Index> positions;  ///< by block number: its place in `numbers`, or −1
  };
  struct Cell {
    std::array<double, 2> scores;  ///< by Target
    int turns;
  };

  void rescore_cells(Index column, Index first_row, Index end_row);
  [[nodiscard]] Cell& cell(Index row, Index column) const { return cells_[row + column * std::ssize(rows_.numbers)]; }
  [[nodiscard]] Index first_lower_row(Index column) const;

  const Iterate<T>* state_;
  Scorer<T> scorer_;
  Index block_;
  Index blocks_;
  Held rows_;
  Held columns_;
  Buffer<Cell> cells_;
  Merger<Shortlist> merge_;
};

}  // namespace lili::detail
