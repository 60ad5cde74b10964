/// The band in double precision, and when it is the default.
#include "matrix/redistribute.hpp"
#include "support/checks.hpp"
#include "support/exact.hpp"

namespace lili::test {
namespace {

const Options in_double{.preconditioner = Preconditioner::double_precision};

TEST(Double, EveryKindOfMatrixWithAndWithoutVectors) {
  on_grid(2, 2, [](const Grid& grid) {
    for (const detail::NamedKind& entry : detail::matrix_kinds) {
      SCOPED_TRACE(entry.name);
      const Recipe recipe{.kind = entry.kind, .rows = 210};
      if (!recipe.hermitian()) continue;
      const auto a = make<double>(grid, recipe);
      const Report pairs = checked_eig(grid, a, in_double);
      const Report values = eig<double>(grid, public_view(a), {}, in_double);
      EXPECT_LE(largest_difference(values.values, pairs.values), 1e-14 * detail::largest(pairs.values));
      EXPECT_LE(worst_of(values.error_bounds), 1e-12 * detail::largest(pairs.values));
      checked_eig(grid, make<Complex>(grid, recipe), in_double);
    }
  });
}

TEST(Double, LeavesNothingToRotateInAWellSeparatedSpectrum) {
  on_each_grid([](const Grid& grid) {
    const Report report = checked_eig(grid, make<double>(grid, {.rows = 300}), in_double);
    EXPECT_EQ(report.steps, 0);
    EXPECT_TRUE(went_through(report, "scores"));
  });
}

TEST(Double, ADiagonalMatrixKeepsItsEntriesAndUnitVectors) {
  on_grid(2, 1, [](const Grid& grid) {
    const auto a = matrix_of<double>(grid, 70, 70, 4, [](Index i, Index j) { return i == j ? i % 7 : 0; });
    const auto v = Matrix<double>::like(a);
    const Report report = eig<double>(grid, public_view(a), public_view(v), in_double);
    for (Index k = 0; k < 70; ++k) EXPECT_EQ(report.values[k], k / 10);
    EXPECT_EQ(column_maxima(v), std::vector<double>(70, 1));
  });
}

TEST(Double, BoundsHoldAtBothAccuracies) {
  on_grid(1, 2, [](const Grid& grid) {
    for (const MatrixKind kind : {MatrixKind::geometric, MatrixKind::ladder, MatrixKind::ones, MatrixKind::glued}) {
      const auto a = make<double>(grid, {.kind = kind, .rows = 63});
      const std::vector<long double> exact = exact_eigenvalues(gathered(a), a.rows());
      Options options = in_double;
      expect_bounds_hold(eig<double>(grid, public_view(a), {}, options), exact);
      expect_bounds_hold(checked_eig(grid, a, options), exact);
      options.accuracy = Accuracy::relative;
      if (kind != MatrixKind::ones) expect_bounds_hold(checked_eig(grid, a, options), exact);
    }
  });
}

TEST(Double, PreconditionsTheSvd) {
  on_grid(2, 3, [](const Grid& grid) {
    for (const MatrixKind kind : {MatrixKind::random, MatrixKind::geometric, MatrixKind::stepped}) {
      const auto a = make<Complex>(grid, {.kind = kind, .rows = 150, .columns = 110});
      EXPECT_EQ(checked_svd(grid, a, in_double).path, "double-precision preconditioner");
    }
  });
}

TEST(Double, IsTheDefaultOnlyWhereSinglePrecisionDoesNotResolve) {
  on_grid(1, 2, [](const Grid& grid) {
    const auto path = [&](MatrixKind kind, const Options& options = {}) {
      return checked_eig(grid, make<double>(grid, {.kind = kind, .rows = 300}), options).path;
    };
    EXPECT_EQ(path(MatrixKind::random), "single-precision preconditioner");
    EXPECT_EQ(path(MatrixKind::kernel), "double-precision preconditioner");
    EXPECT_EQ(path(MatrixKind::cluster), "double-precision preconditioner");
    EXPECT_EQ(path(MatrixKind::kernel, {.preconditioner = Preconditioner::single}), "single-precision preconditioner");
    const Report clustered = checked_eig(grid, make<double>(grid, {.kind = MatrixKind::kernel, .rows = 300}));
    EXPECT_EQ(
        clustered.declined,
        std::vector<std::string>{
            "single-precision preconditioner: the spectrum has a cluster that single precision does not resolve"});
  });
}

TEST(Double, ASnapshotHoldsTheVectorsOfAAndResumes) {
  on_grid(1, 2, [](const Grid& grid) {
    const Recipe recipe{.kind = MatrixKind::geometric, .rows = 300, .indefinite = true};
    const auto a = make<Complex>(grid, recipe);
    Matrix<Complex> saved;
    Control<Complex> control{.poll = [] { return Request::save_and_stop; }};
    control.save = [&](const Snapshot<Complex>& snapshot) {
      saved = detail::converted<Complex>(internal_view(a.grid(), snapshot.basis));
    };
    const auto v = Matrix<Complex>::like(a);
    EXPECT_EQ(eig<Complex>(grid, public_view(a), public_view(v), in_double, control).outcome, Outcome::stopped);
    EXPECT_LT(residual(a, saved, saved, true_values(recipe), 1), 1e-13);
    const Report resumed = checked_eig<Complex>(grid, a, in_double, {.resume = {public_view(saved)}});
    EXPECT_LT(largest_difference(resumed.values, true_values(recipe)), 1e-14);
  });
}

}  // namespace
}  // namespace lili::test
