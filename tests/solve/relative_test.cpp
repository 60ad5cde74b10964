#include <bit>
#include <random>

#include "matrix/random.hpp"
#include "matrix/redistribute.hpp"
#include "solve/common/output.hpp"
#include "support/checks.hpp"
#include "support/exact.hpp"

namespace lili::test {
namespace {

/// Rank 0 computes the exact values for all.
template <class T>
std::vector<long double> exact_values(const Matrix<T>& a, bool hermitian) {
  const std::vector<T> whole = gathered(a);
  std::vector<long double> exact(std::min(a.rows(), a.columns()));
  if (a.comm().rank() == 0) {
    exact =
        hermitian ? exact_eigenvalues(whole, a.rows(), 640) : exact_singular_values(whole, a.rows(), a.columns(), 900);
  }
  a.comm().broadcast(exact.data(), std::ssize(exact), 0);
  return exact;
}

/// The bounds must hold in both modes, and at relative accuracy every value must be right to 13 digits.
template <class T>
Report check_relative(const Grid& grid, const Matrix<T>& a, bool hermitian, Options options = {}) {
  const std::vector<long double> exact = exact_values(a, hermitian);
  options.pivot_block = options.block = 4;  // so that a matrix that MPFR can afford has many blocks
  const auto solve = [&] { return hermitian ? checked_eig(grid, a, options) : checked_svd(grid, a, options); };
  expect_bounds_hold(solve(), exact);
  options.accuracy = Accuracy::relative;
  Report report = solve();
  expect_bounds_hold(report, exact);
  EXPECT_EQ(report.unresolved, 0);
  for (std::size_t k = 0; k < exact.size(); ++k) {
    EXPECT_LE(std::abs(report.values[k] / exact[k] - 1), 1e-13) << "value " << k << " = " << exact[k];
    EXPECT_LE(report.error_bounds[k], 1e-9 * std::abs(exact[k])) << "value " << k << " = " << exact[k];
  }
  return report;
}

struct Family {
  Recipe recipe;
  std::string path;
};

void check_families(const std::vector<Family>& families) {
  std::uint64_t seed = 0;
  for (const auto& [rows, columns] : {std::pair{1, 1}, {1, 2}, {2, 2}}) {
    on_grid(rows, columns, [&](const Grid& grid) {
      for (Family family : families) {
        family.recipe.seed = ++seed;
        SCOPED_TRACE("seed " + std::to_string(seed));
        const bool hermitian = family.recipe.hermitian();
        const Report report = grid.rows() == 1 && grid.columns() == 2
                                  ? check_relative(grid, make<Complex>(grid, family.recipe), hermitian)
                                  : check_relative(grid, make<double>(grid, family.recipe), hermitian);
        EXPECT_NE(report.path.find(family.path), std::string::npos) << report.path;
      }
    });
  }
}

TEST(Relative, Eigenvalues) {
  const auto graded = MatrixKind::graded;
  check_families({
      {{.rows = 40}, "double"},
      {{.kind = MatrixKind::geometric, .rows = 50, .condition = 1e14}, "extended"},
      {{.kind = MatrixKind::geometric, .rows = 50, .condition = 1e15, .indefinite = true}, "extended"},
      {{.kind = graded, .rows = 40, .condition = 1e100}, "graded"},
      {{.kind = graded, .rows = 40, .condition = 1e40, .indefinite = true}, "graded"},
      {{.kind = graded, .rows = 40, .condition = 1e40, .core_condition = 1e9}, "graded, extended"},
      {{.kind = graded, .rows = 40, .condition = 1e10, .core_condition = 1e12}, "extended"},
  });
}

TEST(Relative, SingularValues) {
  const auto by_columns = MatrixKind::column_graded;
  const auto by_rows = MatrixKind::row_graded;
  check_families({
      {{.kind = MatrixKind::geometric, .rows = 50, .columns = 40, .condition = 1e15}, "extended"},
      {{.kind = by_columns, .rows = 40, .columns = 30, .condition = 1e80}, "graded"},
      {{.kind = by_columns, .rows = 24, .columns = 40, .condition = 1e40}, "graded"},
      {{.kind = by_columns, .rows = 40, .columns = 30, .condition = 1e30, .core_condition = 1e9}, "graded, extended"},
      {{.kind = by_columns, .rows = 40, .columns = 30, .condition = 1e10, .core_condition = 1e10}, "extended"},
      {{.kind = by_rows, .rows = 30, .columns = 30, .condition = 1e60}, "graded by rows"},
      {{.kind = by_rows, .rows = 50, .columns = 30, .condition = 1e60}, "graded by rows"},
      {{.kind = by_rows, .rows = 50, .columns = 30, .condition = 1e30, .core_condition = 1e6}, "graded by rows"},
      {{.kind = by_rows, .rows = 40, .columns = 20, .condition = 1e14, .core_condition = 1e14}, "graded by rows"},
      {{.kind = by_rows, .rows = 60, .columns = 12, .condition = 1e70, .core_condition = 1e15}, "graded by rows"},
      {{.kind = MatrixKind::graded, .rows = 30, .columns = 30, .condition = 1e28}, "graded"},
  });
}

/// H diag(values) H for a Hadamard matrix H, with phases on the rows and columns. Integer values keep all entries
/// exact, and the true values are n times them.
template <class T>
Matrix<T> hadamard_product(const Grid& grid, std::vector<double> values, unsigned seed = 0) {
  const Index n = std::ssize(values);
  std::shuffle(values.begin(), values.end(), std::mt19937(seed));
  std::vector<double> sums(n);
  for (std::uint64_t i = 0; i < values.size(); ++i) {
    for (std::uint64_t k = 0; k < values.size(); ++k) sums[i] += std::popcount(i & k) % 2 == 0 ? values[k] : -values[k];
  }
  const auto phase = [](Index i) {
    if constexpr (detail::is_complex<T>) return i % 3 == 0 ? T{0, 1} : T{1};
    return T{i % 3 == 0 ? -1.0 : 1.0};
  };
  return matrix_of<T>(grid, n, n, 64,
                      [&](Index i, Index j) { return phase(i) * sums[i ^ j] * detail::conjugate(phase(j)); });
}

std::vector<double> steep_integers(Index n) {
  std::vector<double> values(n);
  for (Index k = 0; k < n; ++k) values[k] = std::round(std::exp2(46 * static_cast<double>(k) / static_cast<double>(n)));
  return values;
}

// Large enough for lili's own reduction, cluster solves, the SVD's QR steps and complex products in three parts.
template <class T>
void check_steep_spectrum(const Grid& grid, Index n) {
  const std::vector<double> values = steep_integers(n);
  const Matrix<T> a = hadamard_product<T>(grid, values);
  std::vector<long double> exact(values.begin(), values.end());
  for (long double& value : exact) value *= static_cast<long double>(n);
  const Options options{.accuracy = Accuracy::relative};
  for (const bool hermitian : {true, false}) {
    const Report report = hermitian ? checked_eig(grid, a, options) : checked_svd(grid, a, options);
    EXPECT_EQ(went_through(report, "qr_steps"), !hermitian);
    expect_bounds_hold(report, exact);
    for (Index k = 0; k < n; ++k) {
      EXPECT_LE(std::abs(report.values[k] / exact[k] - 1), 1e-13) << "value " << k;
      EXPECT_LE(report.error_bounds[k], 1e-9 * exact[k]) << "value " << k;
    }
    std::reverse(exact.begin(), exact.end());
  }
}

TEST(Relative, TheLeftVectorsOfATallGradedMatrixAreThoseOfItsPaddedSquare) {
  on_each_grid([](const Grid& grid) {
    constexpr Index m = 40;
    constexpr Index n = 20;
    const auto tall = make<double>(
        grid, {.kind = MatrixKind::row_graded, .rows = m, .columns = n, .condition = 1e14, .core_condition = 1e9});
    const Matrix<double> square(tall.grid(), m, m, 16);
    copy(tall, square.column_range(0, n));
    const auto u = Matrix<double>::like(tall);
    const auto padded_u = Matrix<double>::like(square);
    svd<double>(grid, public_view(tall), public_view(u), {}, {.accuracy = Accuracy::relative});
    svd<double>(grid, public_view(square), public_view(padded_u), {}, {.accuracy = Accuracy::relative});
    EXPECT_LT(largest_difference(gathered(u), gathered<double>(padded_u.column_range(0, n))), 1e-13);
  });
}

TEST(Relative, LargeMatricesWithExactValues) {
  on_grid(2, 1, [](const Grid& grid) { check_steep_spectrum<double>(grid, 512); });
  on_grid(1, 2, [](const Grid& grid) { check_steep_spectrum<Complex>(grid, 256); });
  on_grid(2, 3, [](const Grid& grid) { check_steep_spectrum<double>(grid, 256); });
}

// These matrices have singular leading minors, so the QR steps leave nearly dependent columns of unlike sizes.
TEST(Relative, NearlyDependentBlocksDoNotStallThePivots) {
  on_grid(1, 1, [](const Grid& grid) {
    for (unsigned seed = 1; seed <= 12; ++seed) {
      const auto a = hadamard_product<double>(grid, steep_integers(512), seed);
      EXPECT_LT(checked_svd(grid, a, {.accuracy = Accuracy::relative}).steps, 160) << "seed " << seed;
    }
  });
}

TEST(Relative, TiesAcrossManyDecadesTakeAPowerStep) {
  const auto solve = [](const Grid& grid, const auto& a, bool hermitian) {
    const Options options{.accuracy = Accuracy::relative};
    Report report = hermitian ? checked_eig(grid, a, options) : checked_svd(grid, a, options);
    EXPECT_TRUE(went_through(report, "power_steps"));
    return report;
  };
  const Recipe hilbert{.kind = MatrixKind::hilbert, .rows = 600};
  on_grid(1, 2, [&](const Grid& grid) { solve(grid, make<double>(grid, hilbert), true); });
  on_grid(2, 1, [&](const Grid& grid) { solve(grid, make<double>(grid, hilbert), false); });
  Recipe indefinite{.kind = MatrixKind::graded, .rows = 500, .condition = 1e30, .indefinite = true};
  // Pivots alone take about 190 steps.
  on_grid(1, 2, [&](const Grid& grid) { EXPECT_LT(solve(grid, make<Complex>(grid, indefinite), true).steps, 60); });
  indefinite.rows = 150;
  on_grid(2, 3, [&](const Grid& grid) {
    const auto a = make<double>(grid, indefinite);
    const Report report = solve(grid, a, true);
    const std::vector<long double> exact = exact_values(a, true);
    expect_bounds_hold(report, exact);
    for (Index k = 0; k < a.rows(); ++k) EXPECT_LE(std::abs(report.values[k] / exact[k] - 1), 1e-13) << "value " << k;
  });
}

TEST(Relative, MultipleValuesCostFewPivots) {
  on_grid(2, 1, [](const Grid& grid) {
    constexpr Index n = 512;
    std::vector<double> values(n);
    for (Index k = 0; k < n; ++k) values[k] = std::array{-2, -1, 1, 2, 3}[k % 5];
    const auto plain = hadamard_product<double>(grid, values);
    EXPECT_LT(checked_eig(grid, plain).pivots, 100);
    EXPECT_LT(checked_svd(grid, plain).pivots, 100);

    values[0] = 0x1p43;
    const Report report = checked_eig(grid, hadamard_product<double>(grid, values), {.accuracy = Accuracy::relative});
    EXPECT_LT(report.pivots, 2000);
    std::sort(values.begin(), values.end());
    for (Index k = 0; k < n; ++k) EXPECT_NEAR(report.values[k] / (n * values[k]), 1, 1e-13);
  });
}

TEST(Relative, ManyZeroValuesCostFewPivots) {
  on_grid(1, 2, [](const Grid& grid) {
    constexpr Index n = 512;
    const auto noise = [](Index i, Index j) {
      return detail::random_normal<double>(5, std::max(i, j), std::min(i, j));
    };
    const std::vector<std::pair<Index, std::function<double(Index, Index)>>> by_rank{
        {1, [](Index /*i*/, Index /*j*/) { return 1.0; }},
        {n / 2, [&](Index i, Index j) { return i % 2 == 0 || j % 2 == 0 ? 0 : noise(i, j); }},
        {n / 4, [&](Index i, Index j) { return noise(i / 4, j / 4); }}};
    for (const auto& [rank, entry] : by_rank) {
      const auto a = matrix_of<double>(grid, n, n, 64, entry);
      const Options options{.accuracy = Accuracy::relative};
      for (const Report& report : {checked_eig(grid, a, options), checked_svd(grid, a, options)}) {
        SCOPED_TRACE("rank " + std::to_string(rank));
        EXPECT_LT(report.pivots, 300);
        Index resolved = 0;
        for (Index k = 0; k < n; ++k) resolved += report.error_bounds[k] < std::abs(report.values[k]) ? 1 : 0;
        EXPECT_EQ(resolved, rank);
      }
    }
  });
}

TEST(Relative, TheBoundOfAValueInTheNoiseReachesZero) {
  // The first is a zero of the 512 × 512 matrix of ones, as it has come out with BLIS.
  Report report;
  detail::set_values(report, {-1.2e-29, 1e-20, 512}, {6.7e-30, 1e-25, 3.8e-11}, 0, {.accuracy = Accuracy::relative});
  EXPECT_EQ(report.error_bounds, (std::vector<double>{1.2e-29, 1e-25, 3.8e-11}));
  const detail::Judgement judgement =
      detail::judge(report.values, report.error_bounds, {}, {}, {.accuracy = Accuracy::relative});
  EXPECT_EQ(std::pair(judgement.zeros, judgement.doubtful), std::pair(Index{1}, Index{1}));
}

TEST(Relative, AForcedPathCostsOnlyTime) {
  on_grid(1, 2, [](const Grid& grid) {
    for (const Index columns : {0, 30}) {
      check_relative(grid, make<double>(grid, {.kind = MatrixKind::geometric, .rows = 30, .columns = columns}),
                     columns == 0, {.preconditioner = Preconditioner::none});
      const MatrixKind kind = columns == 0 ? MatrixKind::graded : MatrixKind::column_graded;
      check_relative(grid, make<double>(grid, {.kind = kind, .rows = 30, .columns = columns, .condition = 1e40}),
                     columns == 0, {.preconditioner = Preconditioner::single});
    }
  });
}

TEST(Relative, WhatCannotBeResolvedIsCountedAndBounded) {
  on_grid(1, 2, [](const Grid& grid) {
    const Options options{.accuracy = Accuracy::relative};
    const auto singular = matrix_of<double>(grid, 70, 70, 8, [](Index i, Index j) { return 1 + i % 3 * (j % 3); });
    for (const Report& report : {checked_eig(grid, singular, options), checked_svd(grid, singular, options)}) {
      EXPECT_EQ(report.unresolved, 68);
      EXPECT_LT(report.pivots, 200);
      Index around_zero = 0;
      for (Index k = 0; k < 70; ++k) around_zero += std::abs(report.values[k]) <= report.error_bounds[k] ? 1 : 0;
      EXPECT_EQ(around_zero, 68);
    }
    const auto factor = make<double>(grid, {.kind = MatrixKind::hilbert_cholesky, .rows = 100});
    const Report report = checked_svd(grid, factor, options);
    EXPECT_GT(report.unresolved, 0);
    EXPECT_LT(report.unresolved, 80);
    expect_bounds_hold(report, exact_values(factor, false));
  });
}

// Sparse, unevenly scaled matrices with zeros on the diagonal fit no model neatly. Their bounds must hold all the same.
TEST(Relative, BoundsHoldForIrregularMatrices) {
  on_grid(1, 1, [](const Grid& grid) {
    for (std::uint64_t seed = 0; seed < 120; ++seed) {
      SCOPED_TRACE("seed " + std::to_string(seed));
      const auto draw = [&](Index i, Index j) { return detail::to_uniform(detail::random_bits(seed, i, j)); };
      const bool hermitian = seed % 2 == 0;
      const auto m = static_cast<Index>(2 + 14 * draw(-1, 0));
      const auto n = hermitian ? m : static_cast<Index>(2 + 14 * draw(-1, 1));
      const auto scale = [&](Index side, Index k) {
        return std::pow(10, -25 * std::pow(draw(-2, side), 2) * draw(-3 - side, k));
      };
      const auto a = matrix_of<double>(grid, m, n, 4, [&](Index i, Index j) {
        if (hermitian && i < j) std::swap(i, j);
        const double entry = draw(i, j) < draw(-1, 2) / 2 ? 0 : detail::random_normal<double>(seed + 999, i, j);
        return entry * scale(0, i) * scale(hermitian ? 0 : 1, j);
      });
      const std::vector<long double> exact = exact_values(a, hermitian);
      for (const bool plain : {false, true}) {
        const Options options{.accuracy = Accuracy::relative, .pivot_block = 2, .plain = plain};
        Report report = hermitian ? checked_eig(grid, a, options) : checked_svd(grid, a, options);
        SCOPED_TRACE(report.path + (plain ? ", plain" : ""));
        for (double& bound : report.error_bounds) bound += 1e-120;  // MPFR's own error in a value that is zero
        expect_bounds_hold(report, exact);
      }
    }
  });
}

// A = P M P + 10⁻¹⁰ z zᵀ, where P = I − z zᵀ. Only one row of T needs more digits, and it couples to all blocks.
TEST(Relative, OneSmallValueAmongManyTakesFewSteps) {
  on_grid(1, 2, [](const Grid& grid) {
    constexpr Index n = 512;
    constexpr double small = 1e-10;
    const auto p = matrix_of<double>(grid, n, n, 32, [](Index i, Index j) { return (i == j ? 1 : 0) - 1.0 / n; });
    for (const bool svd : {false, true}) {
      const auto m = make<double>(grid, {.rows = n, .columns = svd ? n : 0}, 32);
      for_each_diagonal(m, [](Index /*i*/, double& x) { x += 100; });
      const auto a =
          svd ? product<double>(p, product<double>(m, p)) : hermitian_product<double>(p, product<double>(m, p));
      for_each_entry(a, [](Index /*i*/, Index /*j*/, double& x) { x += small / n; });
      const Options options{.accuracy = Accuracy::relative};
      const Report report = svd ? checked_svd(grid, a, options) : checked_eig(grid, a, options);
      const Index k = svd ? n - 1 : 0;
      EXPECT_NEAR(report.values[k], small, 1e-2 * small);
      EXPECT_LT(report.error_bounds[k], 1e-9 * small);
      EXPECT_LE(report.steps, 6) << report.path;
    }
  });
}

}  // namespace
}  // namespace lili::test
