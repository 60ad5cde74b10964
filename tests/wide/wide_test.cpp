/// Grids with more process columns or rows than a panel has blocks, and their parts.
#include "matrix/correction.hpp"
#include "matrix/panels.hpp"
#include "matrix/random.hpp"
#include "matrix/subgrid.hpp"
#include "support/checks.hpp"

namespace lili::test {
namespace {

using namespace detail;

void on_long_grids(const std::function<void(const Grid&)>& body) {
  for (const auto& [rows, columns] : {std::pair{2, 9}, {10, 1}}) on_grid(rows, columns, body);
}

TEST(Panels, TakeEachIndexOnceAndEquallyFromAllProcesses) {
  on_long_grids([](const Grid& grid) {
    const int processes = std::max(grid.rows(), grid.columns());
    for (std::uint64_t seed = 0; seed < 300; ++seed) {
      const auto below = [&](Index end, Index turn) { return static_cast<Index>(random_bits(seed, turn, 0) % end); };
      const Axis axis(below(3000, 0), 1 + below(100, 1), processes, 0, below(2, 2) * below(500, 3));
      const Index width = 16 + below(240, 4);
      const Panels panels(grid.processes(), axis, width);
      std::vector<int> taken(axis.size());
      for (Index number = 0; number < panels.count(); ++number) {
        const Panel panel = panels[number];
        EXPECT_TRUE(0 < panel.width() && panel.width() <= panels.widest()) << seed;
        for (const Index i : panel.indices) ++taken.at(i);
        const std::vector<Range> held = Owned(panel.indices, axis, processes).of;
        const auto [least, most] = std::ranges::minmax(held, {}, &Range::size);
        EXPECT_TRUE(panel.window.end() == axis.size() || least.size == most.size) << seed;
      }
      EXPECT_LE(panels.widest(), 2 * width);
      EXPECT_EQ(std::ranges::count(taken, 1), axis.size()) << seed;
    }
  });
}

TEST(LongGrids, ProductsOfEveryShapeAreExact) {
  on_long_grids([](const Grid& grid) {
    constexpr Index n = 700;
    const auto entry = [](Index seed, Index i, Index j) { return static_cast<double>(random_bits(seed, i, j) % 8); };
    const auto lower = [&](Index seed) {
      return matrix_of<double>(grid, n, n, 64, [&](Index i, Index j) { return i < j ? 0 : entry(seed, i, j); });
    };
    const Matrix<double> a = lower(1);
    const Matrix<double> b = lower(2);
    for (const Shape shape : {Shape::full, Shape::lower, Shape::triangles}) {
      const auto plain = Matrix<double>::like(a);
      const auto turned = Matrix<double>::like(a);
      multiply(1.0, a, b, 0.0, plain, shape);
      multiply_adjoint(a, b, turned, shape);
      Index wrong = 0;
      for_each_entry(plain, [&](Index i, Index j, double x) {
        if (i < j || (i + 3 * j) % 11 != 0) return;
        double y = turned(a.row_axis().local(i), a.column_axis().local(j));
        for (Index k = j; k <= i; ++k) x -= entry(1, i, k) * entry(2, k, j);
        for (Index k = i; k < n; ++k) y -= entry(1, k, i) * entry(2, k, j);
        wrong += x != 0 || y != 0 ? 1 : 0;
      });
      EXPECT_EQ(wrong, 0);
    }
  });
}

TEST(LongGrids, SolvesAreRight) {
  on_long_grids([](const Grid& grid) {
    checked_eig(grid, make<double>(grid, {.rows = 620}, 64));
    checked_eig(grid, make<Complex>(grid, {.kind = MatrixKind::laplacian, .rows = 300}),
                {.preconditioner = Preconditioner::double_precision});
    checked_svd(grid, make<double>(grid, {.kind = MatrixKind::geometric, .rows = 330, .columns = 300}));
  });
}

TEST(Subgrids, TilesSuitTheCountAndTheSizeOfTheProblems) {
  const auto tiling = [](std::vector<Index> orders, int rows, int columns) {
    return tiling_for(orders, rows, columns);
  };
  EXPECT_EQ(tiling({50000}, 100, 100), (Tiling{1, 1}));
  EXPECT_EQ(tiling({50000, 900, 900}, 100, 100), (Tiling{1, 1}));
  EXPECT_EQ(tiling({50000, 40000, 30000, 30000}, 100, 100), (Tiling{2, 2}));
  EXPECT_EQ(tiling({1280}, 100, 100), (Tiling{10, 10}));
  EXPECT_EQ(tiling({900, 900, 900}, 1, 2), (Tiling{1, 2}));
  EXPECT_EQ(tiling({900, 900}, 1, 1), (Tiling{1, 1}));
}

TEST(Subgrids, EachTileGetsItsMatrixAndAFailureReachesAll) {
  on_grid(3, 5, [](const Grid& grid) {
    const auto whole = matrix_of<double>(grid, 300, 300, 7, [](Index i, Index j) { return 1000 * i + j; });
    const std::vector<ConstView<double>> blocks{whole.part(0, 0, 150, 150), whole.part(150, 150, 3, 3),
                                                whole.part(160, 160, 99, 99)};
    const Subgrids parts(grid.processes(), {2, 2});
    const auto turned = parts.side_by_side(blocks, [&](const ConstView<double>& a) {
      EXPECT_LE(a.comm().size(), 6);
      auto result = Matrix<double>::like(a);
      copy_adjoint(a, result);
      return result;
    });
    for (std::size_t k = 0; k < blocks.size(); ++k) {
      const auto wanted = Matrix<double>::like(blocks[k]);
      copy_adjoint(blocks[k], wanted);
      EXPECT_EQ(gathered(turned.at(k)), gathered(wanted));
    }
    expect_refusal(Cause::memory, "on one tile", [&] {
      parts.side_by_side(blocks, [](const ConstView<double>& a) {
        if (a.rows() == 3) throw Error(Cause::memory, "on one tile");
        return converted<double>(a);
      });
    });
  });
}

TEST(Subgrids, ClustersAreSolvedSideBySide) {
  on_grid(2, 3, [](const Grid& grid) {
    // Five plateaus, each too long for a pivot of two blocks.
    const auto a = make<double>(grid, {.kind = MatrixKind::stepped, .rows = 800, .condition = 10});
    add(1e-10, make<double>(grid, {.rows = 800}), a);
    for (const Preconditioner preconditioner : {Preconditioner::single, Preconditioner::scalapack}) {
      const Report report = checked_eig(grid, a, {.preconditioner = preconditioner, .pivot_block = 16});
      EXPECT_TRUE(went_through(report, "cluster_solves"));
    }
  });
}

}  // namespace
}  // namespace lili::test
