#include "matrix/random.hpp"
#include "solve/common/load.hpp"
#include "support/checks.hpp"
#include "support/exact.hpp"

namespace lili::test {
namespace {

TEST(Svd, AnyShapeOnAnyGrid) {
  on_each_grid([](const Grid& grid) {
    for (const auto& [m, n] : {std::pair{1, 1}, {1, 5}, {5, 1}, {90, 90}, {70, 200}, {20000, 3}, {330, 280}}) {
      SCOPED_TRACE(std::to_string(m) + " x " + std::to_string(n));
      checked_svd(grid, make<double>(grid, {.rows = m, .columns = n}));
      if (m < 100) checked_svd(grid, make<Complex>(grid, {.rows = m, .columns = n}));
    }
  });
}

TEST(Svd, TheBlockIsBalancedForAnyShape) {
  on_grid(1, 2, [](const Grid& grid) {
    EXPECT_EQ(detail::working_block(grid.processes(), {}, 2000, 2000), 32);
    EXPECT_EQ(detail::working_block(grid.processes(), {}, 20000, 2000), 32);
    EXPECT_EQ(detail::working_block(grid.processes(), {}, 2000, 20000), 32);
    EXPECT_EQ(detail::working_block(grid.processes(), {}, 20000, 2048), 64);
    EXPECT_EQ(detail::working_block(grid.processes(), {}, 20000, 10), 5);
  });
}

TEST(Svd, AMillionEqualEntriesLoseNoDigits) {
  on_grid(1, 1, [](const Grid& grid) {
    const auto a = matrix_of<double>(grid, 1000000, 1, 64, [](Index /*i*/, Index /*j*/) { return 0.1; });
    EXPECT_NEAR(svd<double>(grid, public_view(a), {}, {}).values[0], 100, 1e-13);
    const auto dependent = matrix_of<double>(grid, 1000000, 3, 64, [](Index /*i*/, Index /*j*/) { return 0.1; });
    const auto u = Matrix<double>::like(dependent);
    svd<double>(grid, public_view(dependent), public_view(u), {});
    EXPECT_LT(largest_difference(column_norms(u), std::vector(3, 1.0)), 1e-14);
  });
}

TEST(Svd, IllConditionedWithAndWithoutVectors) {
  on_grid(1, 2, [](const Grid& grid) {
    for (const Recipe& recipe :
         {Recipe{.kind = MatrixKind::geometric, .rows = 450, .columns = 400, .condition = 1e14},
          Recipe{.kind = MatrixKind::geometric, .rows = 700, .columns = 280, .condition = 1e14},
          Recipe{.kind = MatrixKind::geometric, .rows = 300, .columns = 300, .condition = 1e30},
          Recipe{.kind = MatrixKind::geometric, .rows = 200, .columns = 200, .condition = 1},
          Recipe{.kind = MatrixKind::geometric, .rows = 300, .columns = 300, .condition = 1e5},
          Recipe{.kind = MatrixKind::geometric, .rows = 300, .columns = 300, .condition = 1e8},
          Recipe{.kind = MatrixKind::clustered, .rows = 200, .columns = 260, .condition = 1e9}}) {
      const auto a = make<double>(grid, recipe);
      const Report report = checked_svd(grid, a);
      EXPECT_EQ(report.path == "QR steps", recipe.kind == MatrixKind::geometric && recipe.condition > 1e8);
      EXPECT_LT(largest_difference(report.values, true_values(recipe)), 1e-14);
      EXPECT_LT(largest_difference(svd<double>(grid, public_view(a), {}, {}).values, true_values(recipe)), 1e-14);
    }
  });
}

TEST(Svd, SteepSpectraOfAnyShapeOnAnyGrid) {
  on_each_grid([](const Grid& grid) {
    const Recipe tall{.kind = MatrixKind::geometric, .rows = 430, .columns = 300, .condition = 1e13};
    const Recipe wide{.kind = MatrixKind::geometric, .rows = 257, .columns = 290, .condition = 1e18};
    for (const Report& report :
         {checked_svd(grid, make<double>(grid, tall)), checked_svd(grid, make<Complex>(grid, wide))}) {
      EXPECT_EQ(report.path, "QR steps");
      EXPECT_LT(report.pivots, 40);
      EXPECT_LT(largest_difference(report.values, true_values(report.values.size() == 300 ? tall : wide)), 1e-14);
    }
  });
}

TEST(Svd, TheHistoryOfASteepSpectrumEndsWithItsLastStep) {
  on_grid(1, 2, [](const Grid& grid) {
    const auto a = make<double>(grid, {.kind = MatrixKind::geometric, .rows = 300, .columns = 300, .condition = 1e14});
    for (const double tolerance : {0.0, 1e-2}) {
      Options options;
      options.tolerance = tolerance;
      options.history = true;
      const Report report = svd<double>(grid, public_view(a), {}, {}, options);
      EXPECT_EQ(report.history.empty() ? -1 : report.history.back().step, report.steps);
    }
  });
}

// The columns are smooth in their index, or ascend in size, so a factorisation without pivoting hides the values.
TEST(Svd, ColumnsInAnUnhelpfulOrderAreSortedBeforeTheQrSteps) {
  on_grid(1, 2, [](const Grid& grid) {
    constexpr Index n = 400;
    const auto kernel = [](Index i, Index j) { return std::exp(-detail::squared(static_cast<double>(i - j) / 5)); };
    const auto ascending = [](Index i, Index j) {
      return detail::random_normal<double>(3, i, j) * std::pow(1e-11, 1 - static_cast<double>(j) / n);
    };
    for (const auto& a : {matrix_of<double>(grid, n, n, 64, kernel), matrix_of<double>(grid, n, n, 64, ascending)}) {
      // Rounding alone moves the count by a quarter either way, whereas a bad order would raise it for every multiple.
      Index fewest = checked_svd(grid, a).steps;
      for (int multiple = 0; multiple < 2; ++multiple) {
        for_each_entry(a, [](Index /*i*/, Index /*j*/, double& x) { x *= 1.1; });
        fewest = std::min(fewest, checked_svd(grid, a).steps);
      }
      EXPECT_LT(fewest, 30);
    }
  });
}

TEST(Svd, LaterRoundsThatSkipMostOfTheGramMatrixStayOrthogonal) {
  on_grid(2, 1, [](const Grid& grid) { checked_svd(grid, make<double>(grid, {.rows = 900, .columns = 900})); });
  on_grid(1, 2, [](const Grid& grid) { checked_svd(grid, make<Complex>(grid, {.rows = 700, .columns = 700})); });
}

TEST(Svd, FactorsStayOrthonormalWhereTheValuesFallIntoNoise) {
  on_grid(2, 1, [](const Grid& grid) {
    for (std::uint64_t seed = 0; seed < 12; ++seed) {
      SCOPED_TRACE("seed " + std::to_string(seed));
      checked_svd(
          grid,
          make<double>(grid,
                       {.kind = MatrixKind::geometric, .rows = 256, .columns = 256, .condition = 1e16, .seed = seed}));
    }
  });
}

TEST(Svd, NoiseColumnsAreCompletedAndCostNoIteration) {
  on_grid(2, 2, [](const Grid& grid) {
    const auto full = checked_svd(grid, make<double>(grid, {.rows = 400, .columns = 320}));
    for (const Index rank : {1, 60}) {
      const Report report = checked_svd(grid, product(make<double>(grid, {.rows = 400, .columns = rank}),
                                                      make<double>(grid, {.rows = rank, .columns = 320, .seed = 1})));
      EXPECT_LT(report.values[rank], 5e-15 * report.values[0]);
      EXPECT_LE(report.pivots, 3 * full.pivots);
    }
    for (const double entry : {0.0, 1.0, 1e300, 1e-300}) {
      const auto a = matrix_of<double>(grid, 90, 40, 16, [&](Index /*i*/, Index /*j*/) { return entry; });
      EXPECT_NEAR(checked_svd(grid, a).values[0], 60 * entry, 1e-13 * entry);
    }
  });
}

TEST(Svd, FactorsStayOrthonormalAndBoundsHoldWhereverTheRunStops) {
  on_grid(2, 1, [](const Grid& grid) {
    const auto a = make<Complex>(grid, {.kind = MatrixKind::geometric, .rows = 40, .columns = 30, .condition = 1e4});
    const std::vector<long double> exact = exact_singular_values(gathered(a), 40, 30, 192);
    const auto u = Matrix<Complex>::like(a);
    Options options{.preconditioner = Preconditioner::none, .pivot_block = 3};
    const Index all_steps = checked_svd(grid, a, options).steps;
    for (const auto& [steps, tolerance] : {std::pair{0, 0.0}, {12, 0.0}, {-1, 1e-3}}) {
      options.max_steps = steps;
      options.tolerance = tolerance;
      const Report report = svd<Complex>(grid, public_view(a), public_view(u), {}, options);
      EXPECT_EQ(report.outcome, steps < 0 ? Outcome::converged : Outcome::step_limit);
      EXPECT_LT(report.steps, all_steps);
      EXPECT_LT(orthogonality(u, u), orthogonality_limit);
      expect_bounds_hold(report, exact);
      if (steps < 0) {
        EXPECT_LE(worst_of(report.error_bounds), tolerance);
      }
    }
  });
}

// Most columns have exactly the norm 1, and only their ranks tell which are near the values that are not 1.
TEST(Svd, BoundsHoldForEqualNormsUnderATolerance) {
  on_grid(1, 2, [](const Grid& grid) {
    const auto a = matrix_of<double>(grid, 16, 16, 4, [](Index i, Index j) {
      return i == j ? 1 : i == 5 && j == 15 ? 1e-4 : (i == 9 && j == 13) || (i == 5 && j == 9) ? 1e-3 : 0;
    });
    const std::vector<long double> exact = exact_singular_values(gathered(a), 16, 16);
    for (const Preconditioner preconditioner : {Preconditioner::none, Preconditioner::automatic}) {
      for (const double tolerance : {1e-2, 1e-6}) {
        const Options options{.tolerance = tolerance, .preconditioner = preconditioner};
        expect_bounds_hold(svd<double>(grid, public_view(a), {}, {}, options), exact);
      }
    }
  });
}

}  // namespace
}  // namespace lili::test
