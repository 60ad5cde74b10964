#pragma once

#include "backend/comm.hpp"
#include "lili/grid.hpp"
#include "matrix/axis.hpp"

namespace lili::detail {

/// The communicators of a grid. Matrices refer to their grid, so it cannot be moved.
class ProcessGrid {
 public:
  /// Collective over `comm`.
  ProcessGrid(MPI_Comm comm, int rows, int columns, GridOrder order = GridOrder::row_major);
  ProcessGrid(const ProcessGrid&) = delete;
  ProcessGrid& operator=(const ProcessGrid&) = delete;

  /// All ranks, in row-major order.
  [[nodiscard]] const Comm& all() const { return all_; }
  /// The ranks of this process row, ranked by column; and of this process column, ranked by row.
  [[nodiscard]] const Comm& in_row() const { return in_row_; }
  [[nodiscard]] const Comm& in_column() const { return in_column_; }

  [[nodiscard]] int rows() const { return in_column_.size(); }
  [[nodiscard]] int columns() const { return in_row_.size(); }
  [[nodiscard]] int row() const { return in_column_.rank(); }
  [[nodiscard]] int column() const { return in_row_.rank(); }
  [[nodiscard]] int rank_of(int row, int column) const { return row * columns() + column; }

  [[nodiscard]] Axis row_axis(Index size, Index block) const { return {size, block, rows(), row()}; }
  [[nodiscard]] Axis column_axis(Index size, Index block) const { return {size, block, columns(), column()}; }

  /// For a Team: the threads that this rank is offered, as far as it has cores to itself; 0 if it is offered only one.
  /// Collective.
  [[nodiscard]] int team_threads() const;

 private:
  Comm all_;
  Comm in_row_;
  Comm in_column_;
  mutable int cores_ = 0;  ///< found when they are first needed
};

}  // namespace lili::detail
