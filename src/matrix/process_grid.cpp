#include "matrix/process_grid.hpp"

#include <fmt/format.h>

#include <array>

#include "backend/arithmetic_check.hpp"
#include "backend/blacs.hpp"
#include "backend/node.hpp"
#include "backend/threads.hpp"

namespace lili {
namespace detail {
namespace {

Comm in_row_major_order(MPI_Comm handle, int rows, int columns, GridOrder order) {
  if (!mpi_is_running()) throw Error(Cause::argument, "MPI is not running; call MPI_Init first");
  if (handle == MPI_COMM_NULL) throw Error(Cause::argument, "the communicator is MPI_COMM_NULL");
  const Comm comm(handle);
  comm.agree(arithmetic_fault());
  const int by_rows = order == GridOrder::row_major ? 1 : 0;
  std::array<Index, 6> extremes{rows, -Index{rows}, columns, -Index{columns}, by_rows, -by_rows};
  comm.reduce(extremes.data(), std::ssize(extremes), MPI_MAX);
  if (extremes[0] != -extremes[1] || extremes[2] != -extremes[3] || extremes[4] != -extremes[5]) {
    throw Error(Cause::argument, "the ranks ask for different grids");
  }
  if (rows < 1 || columns < 1 || Index{rows} * columns != comm.size()) {
    throw Error(Cause::argument, fmt::format("a {}x{} grid does not fit {} ranks: rows times columns must be {}", rows,
                                             columns, comm.size(), comm.size()));
  }
  return comm.split(0, by_rows != 0 ? comm.rank() : comm.rank() % rows * columns + comm.rank() / rows);
}

}  // namespace

ProcessGrid::ProcessGrid(MPI_Comm comm, int rows, int columns, GridOrder order)
    : all_(in_row_major_order(comm, rows, columns, order)),
      in_row_(all_.split(all_.rank() / columns, all_.rank())),
      in_column_(all_.split(all_.rank() % columns, all_.rank())) {}

int ProcessGrid::team_threads() const {
  const int offered = offered_threads();
  if (cores_ == 0 && all_.any(offered > 1)) cores_ = cores_per_rank(all_);
  return offered > 1 ? std::min(offered, cores_) : 0;
}

}  // namespace detail

Grid::Grid(MPI_Comm comm, int rows, int columns, GridOrder order)
    : processes_(std::make_unique<detail::ProcessGrid>(comm, rows, columns, order)) {}

Grid Grid::from_blacs(int context) {
  const detail::BlacsInfo info = detail::blacs_info(context);
  if (info.row < 0) throw Error(Cause::argument, fmt::format("this rank is not in the BLACS context {}", context));
  return {detail::blacs_comm(context), info.rows, info.columns};
}

Grid::Grid(Grid&& other) noexcept = default;
Grid& Grid::operator=(Grid&& other) noexcept = default;
Grid::~Grid() = default;

int Grid::rows() const noexcept { return processes_->rows(); }
int Grid::columns() const noexcept { return processes_->columns(); }
int Grid::row() const noexcept { return processes_->row(); }
int Grid::column() const noexcept { return processes_->column(); }

}  // namespace lili
