#include "capi/drop_in/elpa/setup.hpp"

#include <algorithm>
#include <array>

#include "capi/calls.hpp"
#include "capi/drop_in/settings.hpp"
#include "matrix/process_grid.hpp"

namespace lili::capi::elpa {
namespace {

using detail::Comm;

enum Objection : int { none, trial, gpu, band, sizes, objections };
constexpr std::array<const char*, objections> reasons{
    nullptr, "a trial of its autotuning", "the program asks for a GPU", "the program declares a band matrix",
    "the handle's sizes do not fit each other"};

Comm communicator(const Handle& handle, const char* key) { return Comm(MPI_Comm_f2c(handle.get(key).value_or(0))); }

bool asks_for_gpu(const Handle& handle) {
  return std::ranges::any_of(std::array{"gpu", "nvidia-gpu", "amd-gpu", "intel-gpu"},
                             [&](const char* key) { return handle.get(key).value_or(0) != 0; });
}

}  // namespace

Setup read_setup(const Handle& handle, const char* reason) {
  const auto number = [&](const char* key) { return handle.get(key).value_or(-1); };
  Setup setup{.reason_to_pass_on = reason, .speaks = true, .n = number("na"), .vectors = number("nev")};
  if (!detail::mpi_is_running() || !handle.is_set("mpi_comm_parent") || !handle.is_set("mpi_comm_rows") ||
      !handle.is_set("mpi_comm_cols")) {
    setup.reason_to_pass_on = "the handle has no MPI grid";
    return setup;
  }
  // ELPA names a communicator by the coordinate that varies in it.
  const Comm all = communicator(handle, "mpi_comm_parent");
  const Comm rows = communicator(handle, "mpi_comm_rows");
  const Comm columns = communicator(handle, "mpi_comm_cols");
  setup.speaks = rows.rank() == 0 && columns.rank() == 0;
  if (reason != nullptr) return setup;

  const int block = number("nblk");
  const int leading = number("local_nrows");
  setup.local_entries = Index{leading} * number("local_ncols");
  setup.descriptor = {1, -1, setup.n, setup.n, block, block, 0, 0, leading};
  const auto holds = [&](const Comm& along, int count) {
    return count >= detail::Axis(setup.n, block, along.size(), along.rank()).local_size();
  };
  const bool fits = setup.n >= 0 && setup.vectors >= 0 && setup.vectors <= setup.n && block > 0 &&
                    all.size() == rows.size() * columns.size() && holds(rows, leading) &&
                    holds(columns, number("local_ncols"));
  const Objection own = std::max({handle.take_trial() ? trial : none, asks_for_gpu(handle) ? gpu : none,
                                  handle.is_set("bandwidth") ? band : none, fits ? none : sizes});

  // CP2K makes a new handle for each solve, so the grid stays with the parent communicator while it fits.
  std::shared_ptr<const Grid>& kept = grid_slot(all.handle());
  const bool reusable = kept && kept->rows() == rows.size() && kept->columns() == columns.size() &&
                        kept->row() == rows.rank() && kept->column() == columns.rank();
  std::array<int, 9> votes{own,      reusable ? 0 : 1, setup.speaks ? read_settings() : 0,
                           setup.n,  setup.vectors,    block,
                           ~setup.n, ~setup.vectors,   ~block};
  all.reduce(votes.data(), std::ssize(votes), MPI_MAX);
  const auto [objection, needs_grid, settings, n, nev, nblk, not_n, not_nev, not_nblk] = votes;
  const bool alike = n == ~not_n && nev == ~not_nev && nblk == ~not_nblk;
  setup.reason_to_pass_on = reasons.at(alike ? objection : sizes);
  setup.settings = settings;
  if (setup.reason_to_pass_on != nullptr) return setup;
  if (needs_grid != 0) {
    const Comm ordered = all.split(0, rows.rank() * columns.size() + columns.rank());
    kept = std::make_shared<Grid>(ordered.handle(), rows.size(), columns.size());
  }
  setup.grid = kept;
  return setup;
}

}  // namespace lili::capi::elpa
