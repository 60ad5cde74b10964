#include "capi/workspace.hpp"

#include <algorithm>

namespace lili::capi {
namespace {

double held(const detail::Axis& axis) { return static_cast<double>(axis.local_size()); }

/// This rank's share when all ranks form a single row or column.
double held_in_line(const Grid& grid, Index size, Index block) {
  return held({size, block, grid.rows() * grid.columns(), grid.row() * grid.columns() + grid.column()});
}

/// What it takes to apply a block of reflectors (p?ormqr) to a local part with `extent` rows plus columns.
double reflector_workspace(double block, double extent) {
  return std::max(block * (block - 1) / 2, extent * block) + block * block;
}

double divide_and_conquer_integers(const Grid& grid, double n) { return 7 * n + 8.0 * grid.columns() + 2; }

}  // namespace

WorkSizes pdsyev_workspace(const Grid& grid, const EigCall<double>& call) {
  const Placement whole{1, 1, call.a.at.descriptor};
  const int block = whole.descriptor[entry::column_block];
  const double n = call.n;
  const double rows = held(whole.row_axis(grid, call.n));
  if (call.jobz != 'V') return {5 * n + block * std::max(rows + 1, 3.0) + 1};
  const double columns = held(whole.column_axis(grid, Index{call.n} + (call.a.at.column - 1) % block));
  const double vectors = n * std::max(1.0, held_in_line(grid, call.n, block));
  return {5 * n + vectors + std::max(reflector_workspace(block, rows + columns), 2 * n - 2) + 1};
}

WorkSizes pdsyevd_workspace(const Grid& grid, const EigCall<double>& call) {
  const double n = call.n;
  const double rows = held(call.a.at.row_axis(grid, call.n));
  const double columns = held(call.a.at.column_axis(grid, call.n));
  const double reduction = 3 * n + call.a.at.descriptor[entry::column_block] * std::max(rows + 1, 3.0);
  return {std::max(1 + 6 * n + 2 * rows * columns, reduction) + 2 * n, divide_and_conquer_integers(grid, n)};
}

WorkSizes pzheevd_workspace(const Grid& grid, const EigCall<std::complex<double>>& call) {
  const int block = call.a.at.descriptor[entry::column_block];
  const double n = call.n;
  const double rows = held(call.a.at.row_axis(grid, call.n));
  const double columns = held(call.a.at.column_axis(grid, call.n));
  const double most_columns = held({std::max({call.n, block, 2}), block, grid.columns(), 0});
  return {n + (rows + most_columns + block) * block, 1 + 9 * n + 3 * rows * columns,
          divide_and_conquer_integers(grid, n)};
}

WorkSizes pdgesvd_workspace(const Grid& grid, const SvdCall<double>& call) {
  const Placement whole{1, 1, call.a.at.descriptor};
  const detail::Axis row_axis = whole.row_axis(grid, call.m);
  const detail::Axis column_axis = whole.column_axis(grid, call.n);
  const double rows = held(row_axis);
  const double columns = held(column_axis);
  const double row_block = whole.descriptor[entry::row_block];
  const double column_block = whole.descriptor[entry::column_block];
  const double k = call.k();

  const auto on_first_process = static_cast<double>(std::max(row_axis.local_size(0), column_axis.local_size(0)));
  const double reduction = std::max(column_block * (rows + columns + 1) + columns, on_first_process);
  double vectors = 0;
  double scratch = std::max(1.0, 4 * k);
  if (call.jobu == 'V') {
    const double u_columns = held(Placement{1, 1, call.u.at.descriptor}.column_axis(grid, call.k()));
    vectors += k * held_in_line(grid, call.m, 1);
    scratch = std::max(scratch, reflector_workspace(column_block, rows + u_columns));
  }
  if (call.jobvt == 'V') {
    const double vt_rows = held(Placement{1, 1, call.vt.at.descriptor}.row_axis(grid, call.k()));
    vectors += k * held_in_line(grid, call.n, 1);
    scratch = std::max(scratch, reflector_workspace(row_block, vt_rows + columns));
  }
  return {1 + 6.0 * std::max(call.m, call.n) + std::max(reduction, vectors + scratch)};
}

}  // namespace lili::capi
