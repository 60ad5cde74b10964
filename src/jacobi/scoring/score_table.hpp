#pragma once

#include <vector>

#include "jacobi/scoring/scorer.hpp"
#include "jacobi/scoring/selection.hpp"

namespace lili::detail {

/// For each pair of pivot blocks, the best score among this rank's entries in T's lower triangle.
template <class T>
class ScoreTable {
 public:
  /// Collective. Call `rescore_all` before anything else.
  ScoreTable(const State<T>& state, const Rule& rule, const Strategy& strategy, Index block);

  /// From now on, an angle above `limit` is large.
  void rescore_all(double limit);
  /// Rescores only the rows and columns that these pivots have rotated.
  void rescore(const std::vector<Blocks>& pivots);

  /// Puts these pivots behind those that have had fewer turns since `rescore_all`. By scores alone, neighbouring blocks
  /// of a cluster keep refilling each other while distant ones wait.
  void count_turns(const std::vector<Blocks>& pivots);

  /// The best pivots of each block over all ranks, by MPI_Allreduce. Collective.
  [[nodiscard]] Scores combine() const;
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
    double large;    ///< the best score of a large angle
    double small;    ///< and of a small one
    double coupled;  ///< the largest magnitude among the columns that have a large angle here
    double strength;
    OffNorm off_norm;
    int turns;

    [[nodiscard]] double best(Target target) const { return target == Target::all ? std::max(large, small) : large; }
  };
  /// What is combined for one block.
  struct Record {
    std::array<Shortlist, 2> lists;  ///< by Target
    Index harmful_pairs = 0;
    double coupled_far = 0;
    double strength = 0;

    void merge(const Record& other);
  };

  /// Calls work(scorer, column) for each block of local columns, on all threads.
  template <class Work>
  void for_each_block_column(Work work);
  void merge_harmful(std::vector<Record>& records) const;
  void rescore_cells(Scorer<T>& scorer, Index column, Index first_row, Index end_row);
  [[nodiscard]] Cell& cell(Index row, Index column) const { return cells_[row + column * std::ssize(rows_.numbers)]; }
  [[nodiscard]] Index first_lower_row(Index column) const;

  const State<T>* state_;
  Scorer<T> scorer_;
  Index block_;
  Index blocks_;
  Held rows_;
  Held columns_;
  Buffer<Cell> cells_;
  Merger<Record> merge_;
  double limit_ = 0;
};

}  // namespace lili::detail
