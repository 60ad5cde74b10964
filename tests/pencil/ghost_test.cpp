/// Under a shift: no false value, none lost from the middle, and bounds that hold.
#include <numbers>

#include "pencil/singular.hpp"
#include "solve/pencil/finite_values.hpp"

namespace lili::test {
namespace {

constexpr std::array accuracies{Accuracy::absolute, Accuracy::relative};

TEST(Ghosts, TheBoundsCountTheRoundingOfTheShiftedMatrix) {
  on_each_grid([](const Grid& grid) {
    constexpr Index n = 200;
    const auto free = [](Index i, Index j) { return i == j && i % (n - 1) == 0 ? 1 : string_entry(i, j); };
    const Pair<double> pair = pencil_of(grid, n, free, identity_entry);
    std::vector<long double> exact;
    for (Index k = 0; k < n; ++k) {
      exact.push_back(std::pow(2 * std::sin(std::numbers::pi_v<long double> * k / (2 * n)), 2));
    }
    for (const double shift : {-1e-4, -3e-7, -0.1, -7e-3}) {
      for (const auto& [part, vectors] : {std::pair{Part{}, true}, {Part{}, false}, {Part::lowest(2), true}}) {
        EXPECT_LE(Solved(grid, pair, {.shift = Shift::at(shift)}, part, vectors).errors(exact).over_bound, 1) << shift;
      }
    }
  });
}

TEST(Ghosts, SeededRoundedMassesKeepTheirRank) {
  for_each_seed([]<class T>(const Grid& grid, Draws draws, T /*type*/) {
    const Index n = 4 + draws.below(26);
    const Index rank = 1 + draws.below(n - 1);
    const int bits = 20 + static_cast<int>(draws.below(28));
    std::vector<double> masses(rank, std::numbers::pi);
    if (draws.below(4) == 0) masses.back() *= -1;
    Pair<double> pair{matrix_of<double>(grid, n, n, 4, string_entry),
                      whole_product<double>(grid, n, masses, draws.below(999))};
    Options options{.accuracy = accuracies.at(draws.below(2)),
                    .shift = draws.below(2) == 0 ? Shift::automatic() : Shift::at(0)};
    const std::vector<double> wanted = Solved(grid, pair, options).report.values;
    pair.b = rounded_to(pair.b, bits);
    options.b_uncertainty = std::ldexp(1.0, -bits);
    const PartReport report = Solved(grid, pair, options, draws.part(rank), draws.below(2) == 0).report;
    EXPECT_EQ(report.dropped, n - rank);
    for (Index k = 0; k < std::ssize(report.values) && report.dropped == n - rank; ++k) {
      EXPECT_NEAR(report.values[k] / wanted.at(report.first + k), 1, 1e3 * options.b_uncertainty + 1e-10);
    }
  });
}

TEST(Ghosts, AnUncertaintyLeavesALightLumpedMassItsValue) {
  on_grid(1, 2, [](const Grid& grid) {
    const Options options{.accuracy = Accuracy::relative, .shift = Shift::at(0), .b_uncertainty = 1e-4};
    EXPECT_EQ(Solved(grid, beam(grid, 12, false, 1e-20), options).report.dropped, 0);
    EXPECT_EQ(Solved(grid, beam(grid, 12, false), options).report.dropped, 12);
  });
}

TEST(Ghosts, OnlyValuesBeyondAllOthersAreDropped) {
  const detail::Outline inverted{{-4, -2, -1, -0.01, 0, 0.01, 1, 2, 4}, {0, 3, 0, 1, 1, 1, 0, 3, 0}};
  const detail::FiniteValues finite(inverted, {}, {.shift = 10});
  EXPECT_EQ(finite.outline.values, (std::vector{9.0, 9.5, 9.75, 10.25, 10.5, 11.0}));
  EXPECT_TRUE(finite.outline.bounds[4] > 0.5 && std::isfinite(finite.outline.bounds[4]));
  EXPECT_EQ(detail::FiniteValues(inverted, {3, 4}, {}).positions, (std::vector<Index>{2, 1, 0, 8}));

  on_each_grid([](const Grid& grid) {
    // Two functions are so alike that a rounding of B could ruin the value 2, which lies among others.
    const auto entry = [](double sum, double difference, double others) {
      return [=](Index i, Index j) {
        if (std::max(i, j) < 2) return sum + (i == j ? difference : 0);
        return i == j ? (others > 0 ? others : static_cast<double>(i) - 1.25) : 0;
      };
    };
    const Pair<double> pair = pencil_of(grid, 8, entry(1, 0x1p-47, 0), entry(1, 0x1p-48, 1));
    const Solved solved(grid, pair, {.accuracy = Accuracy::relative, .shift = Shift::at(0)});
    EXPECT_EQ(std::pair(solved.report.dropped, solved.report.unresolved), std::pair(Index{0}, Index{1}));
    EXPECT_LE(solved.errors(exact_values(pair)).relative, 1e-13);
  });
}

TEST(Ghosts, ALooseMassIsNoReasonToRefuse) {
  on_each_grid([](const Grid& grid) {
    for (const double spring : {1e-6, 1.0, 1e3, 1e9}) {
      const auto stiffness = [=](Index i, Index j) {
        return std::max(i, j) < 2 ? (i == j ? spring : -spring) : i == 2 && j == 2 ? 1 : 0;
      };
      const Pair<double> pair =
          pencil_of(grid, 4, stiffness, [](Index i, Index j) { return i == j && i != 1 ? 1 : 0; });
      for (const Accuracy accuracy : accuracies) {
        const Solved solved(grid, pair, {.accuracy = accuracy, .shift = Shift::automatic()});
        EXPECT_EQ(solved.report.dropped, 1);
        EXPECT_LE(solved.errors({0, 0, 1}).absolute, 1e-15 * (1 + spring)) << spring;
      }
    }
  });
}

TEST(Ghosts, AFreedomWithEmptyRowsIsDroppedBesideMasslessOnes) {
  on_each_grid([](const Grid& grid) {
    const std::vector<long double> exact = exact_finite(beam(grid, 10, false), 0);
    const Pair<double> pair = beam(grid, 10, true);
    for (const Matrix<double>* m : {&pair.a, &pair.b}) {
      for_each_entry(*m, [](Index i, Index j, double& x) { x = std::min(i, j) < 2 ? 0 : x; });
    }
    for (const Accuracy accuracy : accuracies) {
      for (const Shift shift : {Shift::automatic(), Shift::at(0)}) {
        const Solved solved(grid, pair, {.accuracy = accuracy, .shift = shift});
        EXPECT_EQ(solved.report.dropped, 12);
        EXPECT_LE(solved.errors(exact).relative, 1e-10);
        EXPECT_EQ(largest_entry(solved.x.part(0, 0, 2, solved.x.columns())), 0);
      }
    }
  });
}

TEST(Ghosts, EveryPartUnderAShiftFormsOnlyItsOwnVectors) {
  on_each_grid([](const Grid& grid) {
    const auto loads = [](Index i, Index j) { return i != j ? 0 : i % 3 - 1; };
    const Pair<double> pair = pencil_of(
        grid, 120,
        [](Index i, Index j) { return string_entry(i, j) + (i == j ? 0.1 + 0.01 * static_cast<double>(i) : 0); },
        loads);
    const Options options{.shift = Shift::at(0)};
    const std::vector<double> all = Solved(grid, pair, options).report.values;
    constexpr double far = detail::infinity;
    for (const auto& [part, first] : {std::pair{Part::lowest_between(5, 0, far), 40},
                                      {Part::largest_between(5, -far, 0), 35},
                                      {Part::lowest(5), 0},
                                      {Part::largest(5), 75}}) {
      const Solved solved(grid, pair, options, part);
      EXPECT_EQ(solved.report.first, first);
      EXPECT_LE(largest_difference(solved.report.values, std::vector(all.begin() + first, all.begin() + first + 5)),
                1e-12);
      EXPECT_LE(solved.residual(pair), 1e-14);
      const std::size_t at = solved.report.path.find("subspace of ");
      EXPECT_TRUE(at != std::string::npos && std::stoi(solved.report.path.substr(at + 12)) < 20) << solved.report.path;
    }
  });
}

}  // namespace
}  // namespace lili::test
