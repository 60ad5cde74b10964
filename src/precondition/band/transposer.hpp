#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "backend/tree.hpp"
#include "matrix/matrix.hpp"

namespace lili::detail {

/// Moves vectors between a rank's rows and its columns, within its process column. All members are collective there.
template <class S>
class Transposer {
 public:
  explicit Transposer(const ConstView<S>& a) : processes_(a.grid().rows()), columns_(a.column_axis()) {
    const Axis& rows = a.row_axis();
    const std::vector<Index> indices = columns_.globals();
    for (const Index j : indices) {
      if (rows.mine(j)) crossings_.push_back({rows.local(j), columns_.local(j)});
    }
    const int first = rows.owner(indices.empty() ? 0 : indices.front());
    if (std::ranges::all_of(indices, [&](Index j) { return rows.owner(j) == first; })) only_source_ = first;
  }

  /// Calls visit(li, lj) for each index from `first` on that this rank holds both as a row and as a column.
  /// Not collective.
  template <class Visit>
  void for_each_crossing(Index first, Visit visit) const {
    const Index left = columns_.local(first);
    auto c = std::ranges::partition_point(crossings_, [&](Crossing each) { return each.column < left; });
    for (; c != crossings_.end(); ++c) visit(c->row, c->column);
  }

  /// Starts to give all ranks the entries that the crossings have filled in, among zeros.
  void share(Tree<S>& tree, S* by_columns, Index count, Index turn) const {
    start(tree, Flow::broadcast, by_columns, count, turn);
    tree.offer(count);
  }
  /// Starts a sum over the ranks, at least for those that have crossings.
  void collect(Tree<S>& tree, S* by_columns, Index count, Index turn) const {
    start(tree, Flow::sum_to_root, by_columns, count, turn);
  }

 private:
  using Flow = typename Tree<S>::Flow;
  struct Crossing {
    Index row;
    Index column;
  };

  void start(Tree<S>& tree, Flow with_one_source, S* by_columns, Index count, Index turn) const {
    only_source_ ? tree.start(with_one_source, by_columns, count, *only_source_, turn)
                 : tree.start(Flow::sum, by_columns, count, static_cast<int>(turn % processes_), 0);
  }

  int processes_;
  Axis columns_;
  std::vector<Crossing> crossings_;
  std::optional<int> only_source_;  ///< the process row that has all crossings, as on a square grid
};

}  // namespace lili::detail
