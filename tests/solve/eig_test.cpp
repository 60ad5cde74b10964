#include <numbers>
#include <numeric>

#include "matrix/correction.hpp"
#include "matrix/redistribute.hpp"
#include "support/checks.hpp"
#include "support/exact.hpp"

namespace lili::test {
namespace {

const Options plane_rotations{.pivot_block = 1, .pivots_per_step = 1, .plain = true};

TEST(Eig, AnySizeOnAnyGrid) {
  on_each_grid([](const Grid& grid) {
    for (const auto& [n, block] : {std::pair{1, 0}, {2, 0}, {3, 1}, {65, 7}, {100, 0}, {300, 32}}) {
      SCOPED_TRACE(n);
      checked_eig(grid, make<double>(grid, {.rows = n}), {.block = block});
      checked_eig(grid, make<Complex>(grid, {.rows = n}), {.block = block});
    }
  });
}

TEST(Eig, MatchesTheClosedFormOfTheSecondDifference) {
  on_grid(2, 2, [](const Grid& grid) {
    constexpr Index n = 150;
    std::vector<long double> exact;
    for (Index k = n; k > 0; --k) exact.push_back(2 * std::cos(std::numbers::pi_v<long double> * k / (n + 1)));
    for (const double scale : {0x1p-1000, 1.0, 0x1p1000}) {
      const auto a =
          matrix_of<double>(grid, n, n, 8, [&](Index i, Index j) { return std::abs(i - j) == 1 ? scale : 0; });
      Report report = eig<double>(grid, public_view(a), {});
      for (auto* values : {&report.values, &report.error_bounds}) {
        for (double& value : *values) value /= scale;
      }
      EXPECT_LT(largest_difference(report.values, exact), 1e-14);
      expect_bounds_hold(report, exact);
    }
  });
}

TEST(Eig, HardSpectraWithAndWithoutVectors) {
  on_grid(2, 3, [](const Grid& grid) {
    for (const Recipe& recipe : {Recipe{.kind = MatrixKind::cluster, .rows = 500},
                                 Recipe{.kind = MatrixKind::cluster, .rows = 500, .alpha = 0.05},
                                 Recipe{.kind = MatrixKind::geometric, .rows = 500},
                                 Recipe{.kind = MatrixKind::geometric, .rows = 400, .indefinite = true},
                                 Recipe{.kind = MatrixKind::clustered, .rows = 300, .condition = 1e6}}) {
      const auto a = make<double>(grid, recipe);
      const Report full = checked_eig(grid, a);
      const Report values = eig<double>(grid, public_view(a), {});
      const double norm = detail::largest(full.values);
      EXPECT_LT(largest_difference(full.values, true_values(recipe)), 2e-14 * norm);
      EXPECT_LT(largest_difference(values.values, true_values(recipe)), 2e-14 * norm);
      EXPECT_LT(worst_of(values.error_bounds), 1e-11 * norm);
      EXPECT_LT(full.steps, 60) << full.path;  // narrow pivots alone would take hundreds
    }
  });
}

TEST(Eig, ScalapackCanMakeEverySinglePrecisionSolve) {
  on_grid(2, 3, [](const Grid& grid) {
    const Recipe recipe{.kind = MatrixKind::geometric, .rows = 400};
    const Options options{.preconditioner = Preconditioner::scalapack};
    EXPECT_LT(largest_difference(checked_eig(grid, make<double>(grid, recipe), options).values, true_values(recipe)),
              2e-14);
    checked_eig(grid, make<Complex>(grid, {.rows = 260}), options);
    checked_svd(grid, make<double>(grid, {.rows = 300, .columns = 260}), options);
  });
}

// The signed scores miss the second-order coupling within a pair of equal values.
TEST(Eig, ValuesAloneAreRightWhenTheyComeInPairs) {
  on_grid(2, 1, [](const Grid& grid) {
    constexpr Index n = 400;
    const Recipe recipe{.kind = MatrixKind::uniform, .rows = n / 2, .condition = 1e3};
    const std::vector<Complex> h = gathered(make<Complex>(grid, recipe));
    const auto a = matrix_of<double>(grid, n, n, 16, [&](Index i, Index j) {
      const Complex z = h[i / 2 + j / 2 * (n / 2)];
      return i % 2 == j % 2 ? z.real() : i % 2 == 1 ? z.imag() : -z.imag();
    });
    std::vector<double> wanted;
    for (const double value : true_values(recipe)) wanted.insert(wanted.end(), 2, value);
    EXPECT_LT(largest_difference(eig<double>(grid, public_view(a), {}).values, wanted), 5e-15);
  });
}

TEST(Eig, DegenerateMatrices) {
  on_grid(2, 2, [](const Grid& grid) {
    for (const auto& [on, off] : {std::pair{0.0, 0.0}, {1, 0}, {1, 1}, {0, -1}, {1, 1e-17}, {1e-310, 1e-320}}) {
      const auto a =
          matrix_of<double>(grid, 270, 270, 16, [on = on, off = off](Index i, Index j) { return i == j ? on : off; });
      std::vector<double> wanted(270, on - off);
      (off < 0 ? wanted.front() : wanted.back()) += 270 * off;
      const Report report = on == 1e-310 ? eig<double>(grid, public_view(a), {}) : checked_eig(grid, a);
      EXPECT_LE(largest_difference(report.values, wanted), 2e-14 * detail::largest(wanted) + 1e-323);
    }
  });
}

TEST(Eig, EveryStrategyConvergesFromAnyStart) {
  for (const auto& [rows, columns] : {std::pair{1, 1}, {2, 3}}) {
    on_grid(rows, columns, [](const Grid& grid) {
      const auto real = make<double>(grid, {.rows = 13});
      const auto complex = make<Complex>(grid, {.rows = 13});
      for (const std::string& pivot : pivot_strategies()) {
        for (const auto& [block, per_step] : {std::pair{1, 1}, {1, 0}, {3, 1}, {4, 2}}) {
          SCOPED_TRACE(pivot + " " + std::to_string(block) + " " + std::to_string(per_step));
          Options options{.preconditioner = Preconditioner::none,
                          .pivot = pivot,
                          .pivot_block = block,
                          .pivots_per_step = per_step,
                          .plain = true,
                          .block = 2};
          const Report report = checked_eig(grid, real, options);
          EXPECT_LE(report.pivots, report.steps * (per_step > 0 ? per_step : 7));
          options.plain = block == 1;
          options.accuracy = Accuracy::relative;
          checked_eig(grid, complex, options);
          checked_svd(grid, complex, options);
        }
      }
    });
  }
}

TEST(Paper, TheFourByFourExample) {
  on_each_grid([](const Grid& grid) {
    const std::vector<double> whole{1, 1e-8, 0, 0, 1e-8, 2, 0, 0, 0, 0, 1, 1e-9, 0, 0, 1e-9, 1 + 1e-10};
    const auto a = matrix_of<double>(grid, 4, 4, 1, [&](Index i, Index j) { return whole[i + 4 * j]; });
    const auto error_after_one_rotation = [&](const char* pivot) {
      Options options = plane_rotations;
      options.preconditioner = Preconditioner::none;
      options.pivot = pivot;
      options.max_steps = options.block = 1;
      return largest_difference(eig<double>(grid, public_view(a), {}, options).values, exact_eigenvalues(whole, 4));
    };
    EXPECT_LT(error_after_one_rotation("lili"), 3e-16);
    EXPECT_GT(error_after_one_rotation("classical"), 9e-10);
  });
}

// A serial run that scores every entry at every step must see the same largest scores.
TEST(Paper, CachedMaximaFindTheGlobalPivot) {
  on_each_grid([](const Grid& grid) {
    const auto a = make<double>(grid, {.rows = 30});
    Options options = plane_rotations;
    options.preconditioner = Preconditioner::none;
    options.max_steps = 90;
    options.history = true;
    options.block = 4;
    const std::vector<HistoryPoint> history = eig<double>(grid, public_view(a), {}, options).history;
    std::vector<double> t = gathered(a);
    for (const HistoryPoint& point : history) {
      double best = 0;
      Index p = 0;
      Index q = 0;
      for (Index k = 0; k < 900; ++k) {
        const double gap = std::abs(t[k % 30 * 31] - t[k / 30 * 31]);
        const double score = 2 * t[k] * t[k] / (gap + std::hypot(gap, 2 * t[k]));
        if (k % 30 > k / 30 && score > best) std::tie(best, p, q) = std::tuple(score, k / 30, k % 30);
      }
      EXPECT_NEAR(point.max_score, best, 1e-9 * best) << "step " << point.step;
      const double angle = std::atan(2 * t[p + 30 * q] / (t[q * 31] - t[p * 31])) / 2;
      for (const auto& [line, entry] : {std::pair{30, 1}, {1, 30}}) {
        for (Index k = 0; k < 30; ++k) {
          const Complex turned = Complex(t[p * line + k * entry], t[q * line + k * entry]) * std::polar(1.0, angle);
          t[p * line + k * entry] = turned.real();
          t[q * line + k * entry] = turned.imag();
        }
      }
    }
    EXPECT_EQ(history.size(), 91U);
  });
}

TEST(Eig, BoundsHoldWhereverTheRunStops) {
  on_grid(1, 2, [](const Grid& grid) {
    const auto a = make<double>(grid, {.kind = MatrixKind::cluster, .rows = 60});
    const std::vector<long double> exact = exact_eigenvalues(gathered(a), 60, 128);
    for (const Accuracy accuracy : {Accuracy::absolute, Accuracy::relative}) {
      Options options{.accuracy = accuracy, .preconditioner = Preconditioner::none, .pivot_block = 4};
      const Index all_steps = eig<double>(grid, public_view(a), {}, options).steps;
      for (const Index steps : {0, 5, 30}) {
        options.max_steps = steps;
        const Report report = eig<double>(grid, public_view(a), {}, options);
        EXPECT_EQ(report.outcome, Outcome::step_limit);
        EXPECT_EQ(report.steps, steps);
        expect_bounds_hold(report, exact);
      }
      options.max_steps = -1;
      for (const double tolerance : {1e-2, 1e-6}) {
        options.tolerance = tolerance;
        const Report report = eig<double>(grid, public_view(a), {}, options);
        EXPECT_LT(report.steps, all_steps);
        EXPECT_LE(worst_of(report.error_bounds), 3 * tolerance);
        expect_bounds_hold(report, exact);
      }
    }
  });
}

TEST(Eig, TheFirstOfTheLargestEntriesOfEachVectorIsRealAndPositive) {
  on_each_grid([](const Grid& grid) {
    constexpr Index n = 24;  // a circulant, in whose vectors all entries tie
    const auto a = matrix_of<Complex>(grid, n, n, 5, [](Index i, Index j) {
      return (i + 1) % n == j ? Complex(1, 0.3) : (j + 1) % n == i ? Complex(1, -0.3) : 0.0;
    });
    eig<Complex>(grid, public_view(a), public_view(a));
    const std::vector<Complex> v = gathered(a);
    for (auto column = v.begin(); column != v.end(); column += n) {
      EXPECT_GT(column->real(), 0);
      EXPECT_EQ(column->imag(), 0);
    }
  });
}

TEST(Eig, SignsDoNotDependOnTheGridWhenEntriesTie) {
  constexpr Index n = 140;
  std::vector<double> first;
  on_each_grid([&](const Grid& grid) {
    const auto a = matrix_of<double>(grid, n, n, 5, [](Index i, Index j) { return std::pow(0.5, std::abs(i - j)); });
    eig<double>(grid, public_view(a), public_view(a));
    const std::vector<double> v = gathered(a);
    if (first.empty()) first = v;
    EXPECT_LT(largest_difference(v, first), 1e-9);
  });
}

TEST(WarmStart, IsUsedIfGoodAndNeverCostsAccuracy) {
  on_grid(1, 2, [](const Grid& grid) {
    const auto first = make<double>(grid, {.rows = 280});
    const auto start = Matrix<double>::like(first);
    eig<double>(grid, public_view(first), public_view(start));
    const auto solve = [&](double change, const Matrix<double>& from) {
      const auto a = detail::converted<double>(first);
      add(change, make<double>(grid, {.rows = 280, .seed = 1}), a);
      return !went_through(checked_eig(grid, a, {}, {.start = public_view(from)}), "precondition");
    };
    for (const double change : {0.0, 1e-9, 1e-7, 1e-6}) EXPECT_TRUE(solve(change, start)) << change;
    for (const double change : {1e-4, 1e-3, 10.0}) EXPECT_FALSE(solve(change, start)) << change;
    for (const double damage : {1e-12, 1e-6, 1.0, std::nan("")}) {
      const auto damaged = detail::converted<double>(start);
      for_each_entry(damaged, [&](Index i, Index j, double& x) { x += i == 5 && j == 100 ? damage : 0; });
      EXPECT_EQ(solve(1e-7, damaged), damage < 1) << damage;
    }
    // Two columns that the sample misses are far off, though orthonormal.
    const auto mixed = detail::converted<double>(start);
    for (Index li = 0; mixed.column_axis().mine(2) && li < mixed.local_rows(); ++li) {
      std::tie(mixed(li, 2), mixed(li, 3)) =
          std::pair(0.6 * start(li, 2) + 0.8 * start(li, 3), 0.8 * start(li, 2) - 0.6 * start(li, 3));
    }
    EXPECT_TRUE(solve(1e-7, mixed));
  });
}

TEST(WarmStart, IsSetAsideForAnUnresolvedCluster) {
  on_grid(1, 2, [](const Grid& grid) {
    const auto a = make<double>(grid, {.kind = MatrixKind::graded, .rows = 400, .condition = 1e16});
    const auto start = Matrix<double>::like(a);
    const Report cold = eig<double>(grid, public_view(a), public_view(start));
    const Report warm = checked_eig(grid, a, {}, {.start = public_view(start)});
    EXPECT_EQ(warm.path, "double-precision preconditioner");
    EXPECT_EQ(warm.steps, cold.steps);
  });
}

TEST(WarmStart, AStartThatIsSlightlyTooLongDoesNotMoveTheValues) {
  on_grid(1, 1, [](const Grid& grid) {
    const auto a = make<double>(grid, {.rows = 10});
    const auto start = Matrix<double>::like(a);
    eig<double>(grid, public_view(a), public_view(start));
    add(1.5e-14, start, start);
    const std::vector<long double> exact = exact_eigenvalues(gathered(a), 10);
    expect_bounds_hold(eig<double>(grid, public_view(a), {}, {}, {.start = public_view(start)}), exact);
    expect_bounds_hold(eig<double>(grid, public_view(a), {}, {}, {.resume = {public_view(start)}}), exact);
  });
}

template <class T>
void check_pencil(const Grid& grid) {
  constexpr Index n = 140;
  // With any Z, the pencil (Zᴴ Λ Z, Zᴴ Z) has the values Λ. The columns of this Z are scaled over 40 decades.
  const auto z = make<T>(grid, {.kind = MatrixKind::column_graded, .rows = n, .columns = n, .condition = 1e40});
  const auto scaled = detail::converted<T>(z);
  for_each_entry(scaled, [](Index i, Index /*j*/, T& x) { x *= static_cast<double>(i - 40); });
  const auto a = hermitian_product(z, scaled);
  const auto b = hermitian_product(z, z);
  const Metric<T> metric(grid, public_view(b));
  const auto x = Matrix<T>::like(a);
  std::vector<long double> exact(n);
  std::iota(exact.begin(), exact.end(), -40);
  for (const bool warm : {false, true}) {
    const Report report =
        eig<T>(grid, public_view(a), metric, public_view(x), {}, {.start = warm ? public_view(x) : MatrixView<T>{}});
    EXPECT_LT(largest_difference(report.values, exact), 2e-12);
    expect_bounds_hold(report, exact);
    EXPECT_LT(worst_of(report.error_bounds), 1e-7);
    const auto image = product(z, x);
    EXPECT_LT(orthogonality(image, image), 1e-13);
  }
}

TEST(Generalized, SolvesABadlyScaledPencilAndReusesTheFactor) {
  on_each_grid([](const Grid& grid) {
    check_pencil<double>(grid);
    check_pencil<Complex>(grid);
  });
}

}  // namespace
}  // namespace lili::test
