#include "capi/drop_in/scalapack/workspace.hpp"

#include <cmath>

namespace lili::capi {
namespace {

double held(const detail::Axis& axis) { return static_cast<double>(axis.local_size()); }

/// The terms that ScaLAPACK's formulas share.
struct Terms {
  Terms(const Grid& on, const Arguments& call)
      : grid(on),
        a(call.placement("a")),
        whole{1, 1, a.descriptor},
        order(call.columns()),
        n(order),
        block(a.descriptor[entry::column_block]),
        ranks(grid.rows() * grid.columns()),
        vectors(!call.svd() && call.letter("jobz") == 'V'),
        wanted(call.has("range") && call.letter("range") == 'I' ? 1.0 + call.integer("iu") - call.integer("il") : n) {}

  /// The share of the first process row or column, which is the largest.
  [[nodiscard]] double most(double size, int processes) const {
    return held({static_cast<Index>(size), static_cast<Index>(block), processes, 0});
  }
  [[nodiscard]] double most_rows(double size) const { return most(size, grid.rows()); }
  [[nodiscard]] double most_columns(double size) const { return most(size, grid.columns()); }
  [[nodiscard]] double padded(double size) const { return std::max({size, block, 2.0}); }

  /// This rank's share when all ranks form a single row or column.
  [[nodiscard]] double held_in_line(Index size, double line_block) const {
    return held({size, static_cast<Index>(line_block), ranks, grid.row() * grid.columns() + grid.column()});
  }
  /// The QR iteration keeps its vectors on such a line.
  [[nodiscard]] double qr_vectors() const { return n * std::max(1.0, held_in_line(order, block)); }

  /// For p?sytrd, with this many local rows.
  [[nodiscard]] double reduction(double rows) const { return block * std::max(rows + 1, 3.0); }
  /// For the faster p?syttrd, which moves the matrix to a square grid. The routines differ in a margin.
  [[nodiscard]] double fast_reduction(double margin = 4) const {
    constexpr double panel = 16;  // from pjlaenv
    const double side = std::max(std::ceil(n / std::floor(std::sqrt(ranks))), 2 * panel);
    return 2 * (panel + 1) * (4 * side + 2) + (side + margin) * side;
  }

  [[nodiscard]] double divide_and_conquer_integers() const { return 7 * n + 8.0 * grid.columns() + 2; }
  [[nodiscard]] double bisection_unit() const { return std::max({n, ranks + 1.0, 4.0}); }

  const Grid& grid;
  Placement a;
  Placement whole;  ///< of the array that holds A
  int order;
  double n;
  double block;
  int ranks;
  bool vectors;
  double wanted;  ///< the most values that the call can find
};

/// What it takes to apply a block of reflectors (p?ormqr) to a local part with `extent` rows plus columns.
double reflector_workspace(double block, double extent) {
  return std::max(block * (block - 1) / 2, extent * block) + block * block;
}

}  // namespace

WorkSizes pdsyev_workspace(const Grid& grid, const Arguments& call) {
  const Terms t(grid, call);
  const double rows = held(t.whole.row_axis(grid, t.order));
  if (!t.vectors) return {.work = {5 * t.n + t.reduction(rows) + 1}};
  const double columns = held(t.whole.column_axis(grid, t.order + (t.a.column - 1) % static_cast<Index>(t.block)));
  return {.work = {5 * t.n + t.qr_vectors() + std::max(reflector_workspace(t.block, rows + columns), 2 * t.n - 2) + 1}};
}

WorkSizes pzheev_workspace(const Grid& grid, const Arguments& call) {
  const Terms t(grid, call);
  const double reduction = t.reduction(held(t.a.row_axis(grid, t.order)));
  if (!t.vectors) return {{3 * t.n + reduction}, {2 * t.n}};
  // The reflectors leave out the last row of Z, or the first; that still counts unless it is a block of its own.
  const Placement z = call.placement("z");
  const detail::Axis all = z.row_axis(grid, t.order);
  const bool lower = call.letter("uplo") == 'L';
  const double rows = held(lower && t.block > 1 ? all : all.slice(lower ? 1 : 0, t.order - 1));
  const double reflectors = reflector_workspace(t.block, rows + held(z.column_axis(grid, t.order)));
  return {{3 * t.n + std::max({reduction, reflectors, t.qr_vectors()})}, {2 * t.n + std::max(1.0, 2 * t.n - 2)}};
}

WorkSizes pdsyevd_workspace(const Grid& grid, const Arguments& call) {
  const Terms t(grid, call);
  const double rows = held(t.a.row_axis(grid, t.order));
  const double columns = held(t.a.column_axis(grid, t.order));
  return {.work = {std::max(1 + 6 * t.n + 2 * rows * columns, 3 * t.n + t.reduction(rows)) + 2 * t.n},
          .iwork = {t.divide_and_conquer_integers()}};
}

WorkSizes pzheevd_workspace(const Grid& grid, const Arguments& call) {
  const Terms t(grid, call);
  const double rows = held(t.a.row_axis(grid, t.order));
  const double columns = held(t.a.column_axis(grid, t.order));
  return {{t.n + (rows + t.most_columns(t.padded(t.n)) + t.block) * t.block},
          {1 + 9 * t.n + 3 * rows * columns},
          {0, t.divide_and_conquer_integers()}};  // it never checks LIWORK
}

WorkSizes evr_workspace(const Grid& grid, const Arguments& call) {
  const Terms t(grid, call);
  const double rows = t.most_rows(t.n);
  const double columns = t.most_columns(t.wanted);
  const double for_vectors =
      std::max(18 * t.n, rows * columns + 2 * t.block * t.block) + (std::ceil(t.wanted / t.ranks) + 2) * t.n;
  const double reals = std::max(3.0, 2 + 5 * t.n + (t.vectors ? for_vectors : 12 * t.n));
  const WorkSize integers{(t.vectors ? 12 : 10) * t.bisection_unit() + 2 * t.n};
  if (!call.routine().complex()) return {.work = {reals, 5 * t.n + t.fast_reduction()}, .iwork = integers};
  const double panels = t.reduction(t.vectors ? rows + columns + t.block - 1 : rows);
  return {{t.n + panels, t.n + t.fast_reduction()}, {reals}, integers};
}

WorkSizes expert_workspace(const Grid& grid, const Arguments& call) {
  const Terms t(grid, call);
  const bool pencil = call.has("b");
  const double padded = t.padded(t.n);
  const double rows = t.most_rows(pencil ? padded : t.n);
  const double columns = t.most_columns(t.padded(t.wanted));
  const double iterated = std::ceil(t.wanted / t.ranks) * padded;
  const double transform = pencil ? (2 * t.most_rows(t.n) + t.most_columns(t.n) + t.block) * t.block : 0;
  const WorkSize integers{6 * t.bisection_unit()};
  // An interval may prove empty, so only a query counts on its vectors.
  const bool interval = t.vectors && call.letter("range") == 'V' && !call.query();
  const bool certain = t.vectors && !interval;

  if (!call.routine().complex()) {
    const double for_vectors = 5 * t.n + std::max(5 * padded, rows * columns + 2 * t.block * t.block);
    const double least = certain ? for_vectors + iterated : 5 * t.n + std::max(5 * padded, t.block * (rows + 1));
    const double faster =
        std::max({interval ? for_vectors : 0, (pencil ? 1 : 5) * t.n + t.fast_reduction(), transform});
    return {.work = {least, faster}, .iwork = integers};
  }
  const double reflectors = (rows + (pencil ? columns : t.most_columns(padded)) + t.block) * t.block;
  const double for_vectors = 4 * t.n + std::max(5 * padded, rows * columns);
  return {
      {t.n + (certain ? reflectors : std::max(t.block * (rows + 1), 3.0)),
       std::max(t.n + t.fast_reduction(pencil ? 4 : 2), transform)},
      {certain ? for_vectors + iterated : 4 * t.n + 5 * padded, interval ? for_vectors + (pencil ? 0 : iterated) : 0},
      integers};
}

WorkSizes svd_workspace(const Grid& grid, const Arguments& call) {
  const Terms t(grid, call);
  const int k = std::min(call.rows(), t.order);
  const double longer = std::max(call.rows(), t.order);
  const detail::Axis row_axis = t.whole.row_axis(grid, call.rows());
  const detail::Axis column_axis = t.whole.column_axis(grid, t.order);
  const double rows = held(row_axis);
  const double columns = held(column_axis);

  const auto on_first_process = static_cast<double>(std::max(row_axis.local_size(0), column_axis.local_size(0)));
  const double reduction = std::max(t.block * (rows + columns + 1) + columns, on_first_process);
  double vectors = 0;
  double scratch = std::max(1.0, 4.0 * k);
  if (call.letter("jobu") == 'V') {
    const double u_columns = held(Placement{1, 1, call.placement("u").descriptor}.column_axis(grid, k));
    vectors += k * t.held_in_line(call.rows(), 1);
    scratch = std::max(scratch, reflector_workspace(t.block, rows + u_columns));
  }
  if (call.letter("jobvt") == 'V') {
    const double vt_rows = held(Placement{1, 1, call.placement("vt").descriptor}.row_axis(grid, k));
    vectors += k * t.held_in_line(t.order, 1);
    scratch = std::max(scratch, reflector_workspace(t.a.descriptor[entry::row_block], vt_rows + columns));
  }
  return {{1 + (call.routine().complex() ? 2 : 6) * longer + std::max(reduction, vectors + scratch)}, {1 + 4 * longer}};
}

}  // namespace lili::capi
