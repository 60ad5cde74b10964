#include "matrix/subgrid.hpp"

namespace lili::detail {
namespace {

/// With fewer rows or columns than this on a rank, a solve waits for messages rather than for arithmetic.
constexpr Index shortest_side = 128;

/// The processes of one of so many tiles along a side.
Range stretch(int tile, int tiles, int processes) {
  const auto start = [&](Index k) { return ceil_div(k * processes, tiles); };
  return {start(tile), start(tile + 1) - start(tile)};
}
int tile_of(int process, int tiles, int processes) { return static_cast<int>(Index{process} * tiles / processes); }

}  // namespace

Tiling tiling_for(std::span<const Index> orders, int grid_rows, int grid_columns) {
  const Index peers = std::ranges::count_if(orders, [&](Index order) { return 2 * order >= orders.front(); });
  const Index useful = std::max<Index>(orders.front() / shortest_side, 1);
  Tiling tiling{static_cast<int>(ceil_div(grid_rows, useful)), static_cast<int>(ceil_div(grid_columns, useful))};
  // The longer side of a tile is cut first.
  for (bool cut = true; cut;) {
    const bool down = tiling.rows < grid_rows && (tiling.rows + Index{1}) * tiling.columns <= peers;
    const bool across = tiling.columns < grid_columns && (tiling.columns + Index{1}) * tiling.rows <= peers;
    const bool tall = Index{grid_rows} * tiling.columns >= Index{grid_columns} * tiling.rows;
    cut = down || across;
    if (cut) ++(down && (tall || !across) ? tiling.rows : tiling.columns);
  }
  return tiling;
}

Subgrids::Subgrids(const ProcessGrid& grid, Tiling tiling)
    : whole_(grid),
      tiling_(tiling),
      own_(tile_of(grid.row(), tiling.rows, grid.rows()) * tiling.columns +
           tile_of(grid.column(), tiling.columns, grid.columns())),
      part_(grid.all().split(own_, grid.all().rank()).handle(),
            static_cast<int>(stretch(own_ / tiling.columns, tiling.rows, grid.rows()).size),
            static_cast<int>(stretch(own_ % tiling.columns, tiling.columns, grid.columns()).size)) {}

Subgrids::Layout::Layout(Index n, Range processes, int all, int me) : places(n) {
  const Axis inner(n, block, static_cast<int>(processes.size), 0);
  const Index length = inner.local_size();
  axis = {length * processes.size, length, all, me, processes.first * length};
  sources.resize(axis.size());
  for (Index i = 0; i < n; ++i) {
    places[i] = inner.owner(i) * length + inner.local(i, inner.owner(i));
    sources[places[i]] = i;
  }
}

std::pair<Subgrids::Layout, Subgrids::Layout> Subgrids::layouts(int tile, Index n) const {
  return {{n, stretch(tile / tiling_.columns, tiling_.rows, whole_.rows()), whole_.rows(), whole_.row()},
          {n, stretch(tile % tiling_.columns, tiling_.columns, whole_.columns()), whole_.columns(), whole_.column()}};
}

}  // namespace lili::detail
