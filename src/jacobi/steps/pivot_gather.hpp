/// Dealing pivots to the ranks that solve them.
#pragma once

#include <numeric>

#include "jacobi/steps/pivot_set.hpp"
#include "matrix/matrix.hpp"

namespace lili::detail {

/// The most indices that one rank may solve together, in a matrix of order n.
template <class T>
Index widest_pivot(Index n, int ranks) {
  // LAPACK solves a pivot on one rank while others may wait, which beyond this size takes longer than a cluster solve.
  constexpr Index widest = 1024;
  // It holds about this many arrays of a pivot's size, for which it may take a local matrix and `spare_bytes`.
  constexpr double arrays_per_pivot = 6;
  constexpr double spare_bytes = 24e6;
  const double room = spare_bytes / sizeof(T) + squared(static_cast<double>(n)) / ranks;
  return std::min(widest, static_cast<Index>(std::sqrt(room / arrays_per_pivot)));
}

/// One pivot's indices, who holds them, and who solves it.
struct PivotTask {
  std::vector<Index> indices;
  Holders rows;
  Holders columns;
  int solver_row;
  int solver_column;

  [[nodiscard]] Index size() const { return std::ssize(indices); }

  [[nodiscard]] int solver(const ProcessGrid& grid) const { return grid.rank_of(solver_row, solver_column); }
};

/// An array for each of some tasks, in one buffer.
template <class T>
struct Arrays {
  Buffer<T> storage;
  std::vector<T*> of;  ///< by task; null for those that are not here
};

/// Lays out the arrays of the tasks to which `group` gives a number, by that number; −1 leaves one out.
template <class T, class Group, class Area>
Arrays<T> lay_out(const Comm& all, const std::vector<PivotTask>& tasks, std::vector<Index>& counts, Group group,
                  Area area) {
  for (const PivotTask& task : tasks) {
    if (group(task) >= 0) counts[group(task)] += area(task);
  }
  std::vector<Index> next(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), next.begin(), Index{0});
  Arrays<T> arrays{{all, next.back() + counts.back()}, {}};
  for (const PivotTask& task : tasks) {
    arrays.of.push_back(group(task) < 0 ? nullptr : arrays.storage.data() + next[group(task)]);
    if (group(task) >= 0) next[group(task)] += area(task);
  }
  return arrays;
}

/// Deals the pivots along the diagonals of the grid, so that process rows and columns get equal shares. They should
/// come from the widest down, and go back and forth over the ranks, so that those get about equal work.
std::vector<PivotTask> deal_pivots(const ProcessGrid& grid, const Axis& rows, const Axis& columns,
                                   const std::vector<std::vector<Index>>& pivots);

/// Brings each pivot's submatrix to its solver. Collective.
template <class T>
Arrays<T> gather_problems(const ConstView<T>& t, const std::vector<PivotTask>& tasks);

}  // namespace lili::detail
