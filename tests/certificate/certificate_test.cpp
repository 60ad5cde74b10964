/// How narrow the certificates are, and what becomes of parts and failures. The stress test tries to break them.
#include <bit>

#include "pencil/pairs.hpp"
#include "support/problems.hpp"

namespace lili::test {
namespace {

const Options certify{.certify = true};
const Options relative{.accuracy = Accuracy::relative, .certify = true};

double largest_relative_radius(const Report& report) {
  EXPECT_TRUE(report.certified);
  double most = 0;
  for (std::size_t k = 0; k < report.radii.size(); ++k)
    most = worst_of(most, report.radii[k] / std::abs(report.values[k]));
  return most;
}

template <class T>
void expect_24_digits(const Grid& grid, const Recipe& recipe) {
  const bool svd = recipe.columns > 0;
  const auto a = make<T>(grid, recipe, 5);
  const Report report =
      svd ? checked_svd(grid, a, {.block = 7, .certify = true}) : checked_eig(grid, a, {.block = 7, .certify = true});
  EXPECT_TRUE(report.certified && went_through(report, "certify"));
  EXPECT_LT(worst_of(report.radii), 1e-24 * detail::largest(report.values));
  EXPECT_LT(worst_of(report.vector_bounds), 1e-11);
  EXPECT_TRUE(expect_enclosures<T>(a, {}, svd, report));
}

TEST(Certificate, IsolatedValuesHave24Digits) {
  on_each_grid([](const Grid& grid) {
    for (const Recipe& recipe : {Recipe{.rows = 40},
                                 {.rows = 1},
                                 {.rows = 3},
                                 {.rows = 45, .columns = 20},
                                 {.rows = 12, .columns = 30},
                                 {.rows = 20, .columns = 20},
                                 {.rows = 1, .columns = 9}}) {
      expect_24_digits<double>(grid, recipe);
      expect_24_digits<Complex>(grid, recipe);
    }
  });
}

TEST(Certificate, HardMatricesKeepTheDigitsOfTheirSmallValues) {
  using enum MatrixKind;
  on_grid(2, 1, [](const Grid& grid) {
    for (const Recipe& recipe : {Recipe{geometric, 50, 0, 1e14},
                                 {.kind = geometric, .rows = 50, .condition = 1e12, .indefinite = true},
                                 {graded, 50, 0, 1e40},
                                 {.kind = graded, .rows = 50, .condition = 1e100, .indefinite = true},
                                 {geometric, 60, 40, 1e14},
                                 {column_graded, 60, 40, 1e30},
                                 {row_graded, 40, 40, 1e30},
                                 {row_graded, 30, 50, 1e30}}) {
      SCOPED_TRACE(fmt::format("kind {}, {} x {}", static_cast<int>(recipe.kind), recipe.rows, recipe.columns));
      const auto a = make<double>(grid, recipe);
      const Report report = recipe.columns > 0 ? checked_svd(grid, a, relative) : checked_eig(grid, a, relative);
      EXPECT_LT(largest_relative_radius(report), 1e-15);
      EXPECT_EQ(report.unresolved, 0);
      EXPECT_TRUE(expect_enclosures<double>(a, {}, recipe.columns > 0, report));
    }
  });
}

TEST(Certificate, HardPairsKeepTheDigitsOfTheirSmallValues) {
  on_grid(1, 2, [](const Grid& grid) {
    for (const PairRecipe& recipe : {PairRecipe{.n = 30},
                                     {.n = 30, .a_grading = 20, .b_grading = 20, .indefinite = true},
                                     {.kind = PairKind::shared, .n = 30, .a_condition = 100}}) {
      SCOPED_TRACE(recipe.describe());
      const auto pair = make_pair<Complex>(grid.processes(), recipe);
      const Report report = eig<Complex>(grid, public_view(pair.a), {grid, public_view(pair.b)}, {}, relative);
      EXPECT_LT(largest_relative_radius(report), 1e-13);
      EXPECT_TRUE(expect_enclosures<Complex>(pair.a, pair.b, false, report));
    }
  });
}

/// Entry (i, j) of the orthogonal Walsh matrix of an order 4^k.
double walsh(Index n, Index i, Index j) {
  return (std::popcount(static_cast<std::uint64_t>(i & j)) % 2 == 0 ? 1 : -1) / std::sqrt(static_cast<double>(n));
}

/// The values are whole numbers, and the matrix has no rounding. One is large enough for S to be a band.
TEST(Certificate, ExactValuesAndVectorsLieWithinTheirBoundsAlsoWhereValuesAreMultiple) {
  for (const Index n : {64, 1024}) {
    on_grid(n > 64 ? 1 : 2, n > 64 ? 1 : 3, [n](const Grid& grid) {
      const auto value = [n](Index k) { return static_cast<double>((k < n / 2 ? k : k / 4 * 4) - 9); };
      const auto exact = matrix_of<double>(grid, n, n, 16, [n](Index i, Index j) { return walsh(n, i, j); });
      const auto a = product<double>(
          exact, matrix_of<double>(grid, n, n, 16, [&](Index i, Index j) { return value(i) * walsh(n, i, j); }));
      const auto x = Matrix<double>::like(a);
      const Report report = eig<double>(grid, public_view(a), public_view(x), certify);
      ASSERT_TRUE(report.certified);
      const std::vector<double> sines = sines_to_groups<double>(x, exact, {}, report);
      for (Index k = 0; k < n; ++k) {
        EXPECT_LE(std::abs((report.values[k] - value(k)) + report.values_low[k]), report.radii[k]);
        EXPECT_LT(report.radii[k], (k < n / 2 ? 1e-24 : 1e-23) * static_cast<double>(n));
        EXPECT_EQ(group_of(report, k).size, k < n / 2 ? 1 : 4);
        EXPECT_LE(sines[k], report.vector_bounds[k] + 1e-15);  // which is the rounding of the sine itself
        EXPECT_LT(report.vector_bounds[k], 1e-11);
      }
    });
  }
}

template <class T>
void check_close_values(const Grid& grid, Kind kind, double gap) {
  const Problem<T> problem = near_copies<T>(grid, kind, 5, 3, gap);
  for (const Options& options : {certify, relative}) {
    SCOPED_TRACE(fmt::format("kind {}, gap {}, accuracy {}, complex {}", static_cast<int>(kind), gap,
                             static_cast<int>(options.accuracy), detail::is_complex<T>));
    const Solution<T> found = problem.solve(grid, {}, options);
    EXPECT_TRUE(found.certified);
    EXPECT_LT(worst_of(found.radii), 1e-23 * worst_of(found.values));
    EXPECT_TRUE(problem.check(found));
  }
}

TEST(Certificate, MultipleAndCloseValuesHave23DigitsAtEveryGap) {
  for (const auto& [rows, columns, step] : {std::array{1, 1, 1}, {2, 2, 4}}) {
    on_grid(rows, columns, [decades = step](const Grid& grid) {
      for (int exponent = -6; exponent >= -18; exponent -= decades) {
        const double gap = exponent > -18 ? std::pow(10, exponent) : 0;
        for (const Kind kind : all_kinds) {
          check_close_values<double>(grid, kind, gap);
          check_close_values<Complex>(grid, kind, gap);
        }
      }
    });
  }
}

/// −u″ + depth · (x² − 1)² u on [−2, 2]. The values come in pairs, at both ends of the spectrum.
TEST(Certificate, RelativeAccuracyCostsADoubleWellNoDigits) {
  on_grid(1, 2, [](const Grid& grid) {
    constexpr Index n = 120;
    constexpr double h = 4.0 / (n + 1);
    for (const double depth : {30.0, 300.0, 3000.0}) {
      const auto a = matrix_of<double>(grid, n, n, 16, [depth](Index i, Index j) {
        const double x = h * (static_cast<double>(i) - (n - 1) / 2.0);
        return i == j ? 2 / (h * h) + depth * detail::squared(x * x - 1) : std::abs(i - j) == 1 ? -1 / (h * h) : 0;
      });
      const Report by_norm = checked_eig(grid, a, certify);
      const Report by_value = checked_eig(grid, a, relative);
      EXPECT_TRUE(by_norm.certified && by_value.certified);
      double ratio = 0;
      for (Index k = 0; k < n; ++k) ratio = worst_of(ratio, by_value.radii.at(k) / by_norm.radii.at(k));
      EXPECT_LE(ratio, 4) << "depth " << depth;
      EXPECT_LT(worst_of(by_norm.radii), 1e-23 * worst_of(by_norm.values)) << "depth " << depth;
      for (const Report& report : {by_norm, by_value}) EXPECT_TRUE(expect_enclosures<double>(a, {}, false, report));
    }
  });
}

TEST(Certificate, APartAgreesWithTheWholeAndTheInputIsKept) {
  on_each_grid([](const Grid& grid) {
    const auto a = make<double>(grid, {.rows = 30}, 4);
    const auto x = Matrix<double>::like(a);
    const Report whole = eig<double>(grid, public_view(a), public_view(x), certify);
    const Control<double> control{.release_input = [] { ADD_FAILURE() << "the certificate reads A again"; }};
    for (const Part& part : {Part::indices(4, 9), Part::between(whole.values[3] + 1e-9, whole.values[9] + 1e-9)}) {
      const Matrix<double> some(grid.processes(), 30, 6, 4);
      const PartReport report = eig_part<double>(grid, public_view(a), part, public_view(some), certify, control);
      EXPECT_EQ(report.first, 4);
      EXPECT_EQ(report.radii.size(), 6);
      EXPECT_LT(largest_difference(report.all_values, whole.values), 1e-14 * worst_of(whole.values));
      expect_overlap(report, whole);
      const auto wanted = Matrix<double>::like(some);
      detail::copy<double>(x.column_range(4, 6), wanted);
      const std::vector<double> sines = sines_to_groups<double>(some, wanted, {}, report);
      for (Index k = 0; k < std::ssize(report.radii); ++k) {
        EXPECT_LE(sines[k], report.vector_bounds[k] + whole.vector_bounds[4 + k] + 1e-15);
      }
    }
    const PartReport lowest = svd_part<double>(grid, public_view(a), Part::lowest(3), {}, {}, certify, control);
    EXPECT_EQ(lowest.first, 27);
    EXPECT_EQ(lowest.radii.size(), 3);
    EXPECT_TRUE(expect_enclosures<double>(a, {}, true, lowest, 27));
    const PartReport none = eig_part<double>(grid, public_view(a), Part::between(100, 101), {}, certify);
    EXPECT_TRUE(none.certified && none.radii.empty() && none.first == 30);
  });
}

TEST(Certificate, VectorsOfAGroupThatAPartCutsHaveNoBound) {
  on_grid(1, 2, [](const Grid& grid) {
    const std::vector<double> values{1, 1, 2, 3, 3, 4, 4, 4};
    const auto a = matrix_of<double>(grid, 8, 8, 2, [&](Index i, Index j) { return i == j ? values[i] : 0; });
    const PartReport report = eig_part<double>(grid, public_view(a), Part::indices(1, 6), {}, certify);
    for (Index k = 0; k < 6; ++k) {
      EXPECT_TRUE(k == 0 || k > 3 ? report.vector_bounds[k] == 1 : report.vector_bounds[k] < 1e-15) << k;
    }
    EXPECT_TRUE(report.notes.back().starts_with("the part ends among values"));
  });
}

TEST(Certificate, TheEndsOfTheRangeAreEnclosed) {
  on_grid(1, 2, [](const Grid& grid) {
    for (const double scale : {0.0, 0x1p-1070, 0x1p-1010, 0x1p1015}) {
      for (const bool svd : {false, true}) {
        const auto a = make<Complex>(grid, {.rows = 7, .columns = svd ? 5 : 0}, 2);
        for_each_entry(a, [&](Index /*i*/, Index /*j*/, Complex& x) { x *= scale; });
        const Report report = svd ? lili::svd<Complex>(grid, public_view(a), {}, {}, relative)
                                  : eig<Complex>(grid, public_view(a), {}, relative);
        EXPECT_TRUE(report.certified) << scale;
        EXPECT_TRUE(expect_enclosures<Complex>(a, {}, svd, report));
      }
    }
  });
}

// The small values have residuals of 1e-29 on one side, and of about their gaps on the other.
TEST(Certificate, TheResidualsOfAnSvdMayDifferByManyDecades) {
  on_grid(1, 2, [](const Grid& grid) {
    for (std::uint64_t seed = 0; seed < 3; ++seed) {
      const auto a = matrix_of<Complex>(grid, 400, 272, 16, [seed](Index i, Index j) -> Complex {
        if (i / 3 == j / 3) return detail::random_normal<Complex>(seed, i % 3, j % 3);
        return std::abs(i - j) == 1 ? 1e14 : 0;
      });
      const Report report = lili::svd<Complex>(grid, public_view(a), {}, {}, {.certify = true});
      ASSERT_TRUE(report.certified);
      EXPECT_LT(worst_of(report.radii), 1e-12 * report.values.front());  // their group reaches zero
    }
  });
}

TEST(Certificate, WithoutAProofThereIsAReasonAndNoRadius) {
  on_grid(2, 2, [](const Grid& grid) {
    const auto expect_none = [](const Report& report, const std::string& words) {
      EXPECT_FALSE(report.certified);
      EXPECT_TRUE(report.values_low.empty() && report.radii.empty() && report.vector_bounds.empty());
      EXPECT_TRUE(report.notes.back().starts_with("not certified: " + words)) << report.notes.back();
    };
    const auto a = matrix_of<double>(grid, 6, 6, 2, [](Index i, Index j) { return i == j ? i : 0; });
    const auto b = matrix_of<double>(grid, 6, 6, 2, [](Index i, Index j) { return i == j && i > 0; });
    const auto x = detail::identity<double>(grid.processes(), 6, 2);
    const Report cut = eig<double>(grid, public_view(a), {grid, public_view(b), {.b_cutoff = 1e-8}}, {}, certify);
    expect_none(cut, "the proof needs all n vectors");
    EXPECT_EQ(cut.values.size(), 5);
    expect_none(eig<double>(grid, public_view(x), {grid, public_view(b), {.shift = Shift::at(0)}}, {}, certify),
                "the proof needs a positive definite B");

    std::vector<double> values{0, 1, 2, 3, 4, 5};
    expect_none(certify_eig<double>(grid, public_view(a), values, public_view(b)),
                "the vectors are far from orthogonal");
    expect_refusal(Cause::argument, "all 6 values",
                   [&] { certify_eig<double>(grid, public_view(a), std::span(values).first(5), public_view(x)); });
    expect_refusal(Cause::argument, "must be 6 x 6",
                   [&] { certify_eig<double>(grid, public_view(a), values, public_view(x.column_range(0, 5))); });
    values[1] = -1;
    expect_none(certify_svd<double>(grid, public_view(a), values, public_view(x), public_view(x)),
                "a singular value is negative");
    set_entry<double>(x, 5, 5, std::nan(""));
    expect_none(certify_eig<double>(grid, public_view(a), values, public_view(x)), "the values or vectors hold NaN");
  });
}

TEST(Certificate, TheFirstRanksValuesCountAndMayComeInAnyOrder) {
  on_grid(1, 2, [](const Grid& grid) {
    const std::vector<double> values{3, -1, 2};
    const auto a = matrix_of<double>(grid, 3, 3, 1, [&](Index i, Index j) { return i == j ? values[i] : 0; });
    const auto x = detail::identity<double>(grid.processes(), 3, 1);
    const std::vector<double> given = grid.column() == 0 ? values : std::vector<double>(3);
    const Report report = certify_eig<double>(grid, public_view(a), given, public_view(x));
    EXPECT_EQ(report.values, values);
    EXPECT_LT(largest_relative_radius(report), 1e-24);
  });
}

// The true values are 1 ± 2⁻⁶⁰. The given ones are out of order, and both come back as 1.
TEST(Certificate, ValuesThatBecomeEqualAreEnclosedByTheirOldRanksAndTheirNewOnes) {
  on_grid(2, 1, [](const Grid& grid) {
    const auto a = matrix_of<double>(grid, 2, 2, 1, [](Index i, Index j) { return i == j ? 1 : 0x1p-60; });
    const auto x = detail::identity<double>(grid.processes(), 2, 1);
    for (const bool svd : {false, true}) {
      for (const double step : {-0x1p-52, 0x1p-52}) {
        const std::vector<double> given{1, 1 + step};
        const Report report = svd ? certify_svd<double>(grid, public_view(a), given, public_view(x), public_view(x))
                                  : certify_eig<double>(grid, public_view(a), given, public_view(x));
        EXPECT_EQ(report.values, (std::vector<double>{1, 1}));
        EXPECT_TRUE(expect_enclosures<double>(a, {}, svd, report, 0, given));
        const bool in_order = (step < 0) == svd;
        EXPECT_LT(largest_relative_radius(report), in_order ? 1e-24 : 0x1p-58);
      }
    }
  });
}

}  // namespace
}  // namespace lili::test
