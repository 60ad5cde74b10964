#pragma once

#include <mpi.h>

#include <memory>

#include "lili/types.hpp"

namespace lili {

namespace detail {
class ProcessGrid;
}

/// How the ranks of a communicator fill a grid.
enum class GridOrder { row_major, column_major };

/// A rows × columns arrangement of ranks. It works on private copies of the communicator.
/// Making and destroying a grid are collective; it may outlive MPI_Finalize.
class LILI_API Grid {
 public:
  /// All ranks of `comm`, of which there must be rows · columns.
  LILI_ABI Grid(MPI_Comm comm, int rows, int columns, GridOrder order = GridOrder::row_major);
  /// The grid of a BLACS context. Collective over the ranks in that context only.
  LILI_ABI static Grid from_blacs(int context);

  Grid(Grid&& other) noexcept;
  Grid& operator=(Grid&& other) noexcept;
  Grid(const Grid&) = delete;
  Grid& operator=(const Grid&) = delete;
  ~Grid();

  [[nodiscard]] int rows() const noexcept;
  [[nodiscard]] int columns() const noexcept;
  /// The coordinates of this rank.
  [[nodiscard]] int row() const noexcept;
  [[nodiscard]] int column() const noexcept;

  /// For lili's own use.
  [[nodiscard]] const detail::ProcessGrid& processes() const noexcept { return *processes_; }

 private:
  std::unique_ptr<detail::ProcessGrid> processes_;
};

}  // namespace lili
