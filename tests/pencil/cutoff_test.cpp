/// Options::b_cutoff. A basis in which functions stand several times has the exact values of the one without them.
#include "pencil/singular.hpp"

namespace lili::test {
namespace {

TEST(Cutoff, SeededRepeatsAreDroppedAndEveryBoundHolds) {
  for_each_seed([]<class T>(const Grid& grid, Draws draws, T /*type*/) {
    const Index m = 1 + draws.below(detail::is_complex<T> ? 16 : 30);
    const PairRecipe recipe{.n = m,
                            .a_condition = std::pow(10.0, 12 * draws.uniform()),
                            .b_condition = std::pow(10.0, 6 * draws.uniform()),
                            .indefinite = draws.below(2) == 0,
                            .seed = static_cast<std::uint64_t>(draws.below(1000))};
    const Pair<T> small = make_pair<T>(grid.processes(), recipe);
    const std::vector<long double> exact = exact_values(small);
    const Index extra = draws.below(2 * m);
    const Pair<T> pair = with_repeats(grid, small, extra, static_cast<int>(30 * draws.below(2)));
    const Part part = draws.part(m);
    const bool vectors = draws.below(3) > 0;
    Options options{.preconditioner = static_cast<Preconditioner>(draws.below(5)),
                    .block = draws.below(2) * draws.below(9),
                    .b_cutoff = 1e-10};
    for (const Accuracy accuracy : {Accuracy::absolute, Accuracy::relative}) {
      options.accuracy = accuracy;
      const Solved solved(grid, pair, options, part, vectors);
      EXPECT_EQ(solved.report.dropped, extra);
      EXPECT_EQ(std::ssize(solved.report.values), part == Part{} ? m : part.count);
      const Errors errors = solved.errors(exact);
      if (accuracy == Accuracy::relative) {
        EXPECT_LE(errors.relative, 1e-13);
      }
      if (!vectors) continue;
      EXPECT_LE(solved.departure(pair, options), 1e-13 * recipe.b_condition);
      EXPECT_LE(solved.residual(pair), 1e-13 * recipe.b_condition);
    }
  });
}

TEST(Cutoff, ANearlyDependentBasisHasNoGhosts) {
  on_each_grid([](const Grid& grid) {
    const Pair<double> pair = oscillator(grid, 150, 0.2);
    for (const Accuracy accuracy : {Accuracy::absolute, Accuracy::relative}) {
      const Options options{.accuracy = accuracy, .b_cutoff = 1e-8};
      const Solved solved(grid, pair, options, Part::lowest(4));
      EXPECT_EQ(solved.report.dropped, 89);
      // The textbook method in NumPy gives the same count and values: the basis that is left has these errors.
      const std::vector values{0.5, 1.5, 2.5 + 1e-12, 3.5 + 33.2e-12};
      EXPECT_LE(largest_difference(solved.report.values, values), 1e-12);
      EXPECT_LE(solved.departure(pair, options), 1e-13);
      EXPECT_EQ(solved.report.unresolved, 0);
    }
  });
}

TEST(Cutoff, WithNothingToDropItIsTheOrdinarySolve) {
  on_grid(1, 2, [](const Grid& grid) {
    const Pair<double> pair = make_pair<double>(grid.processes(), {.n = 40, .b_condition = 1e4});
    EXPECT_EQ(Solved(grid, pair, {.b_cutoff = 1e-8}).report.values, Solved(grid, pair, {}).report.values);
  });
}

TEST(Cutoff, APartEndsWithTheSpectrum) {
  on_grid(2, 2, [](const Grid& grid) {
    const Pair<double> pair = with_repeats(grid, make_pair<double>(grid.processes(), {.n = 6, .b_condition = 10}), 4);
    const Options options{.b_cutoff = 1e-8};
    const PartReport report = Solved(grid, pair, options, Part::indices(4, 8)).report;
    EXPECT_EQ(report.first, 4);
    EXPECT_EQ(report.values.size(), 2U);
    EXPECT_EQ(report.notes.size(), 1U);
    EXPECT_EQ(Solved(grid, pair, options, Part::largest(10)).report.values.size(), 6U);
    expect_refusal(Cause::argument, "within 1 to 6", [&] { Solved(grid, pair, options, Part::indices(6, 8)); });
  });
}

TEST(Cutoff, WhatItWouldGetWrongIsRefused) {
  on_each_grid([](const Grid& grid) {
    const auto refuses = [&](const std::string& words, auto a, auto b) {
      expect_refusal(Cause::not_definite, words, [&] {
        Solved(grid, Pair<double>{matrix_of<double>(grid, 12, 12, 2, a), matrix_of<double>(grid, 12, 12, 2, b)},
               {.b_cutoff = 1e-8});
      });
    };
    const auto string = [](Index i, Index j) { return i == j ? 2 : std::abs(i - j) == 1 ? -1 : 0; };
    const auto lumped = [](Index i, Index j) { return i == j && i != 7 ? 1 : 0; };
    const auto linked = [](Index i, Index j) { return i / 2 == j / 2 ? 1 : 0; };
    // However small its units make the stiffness of a freedom without mass.
    refuses(
        "singular on its diagonal", [](Index i, Index j) { return i != j   ? 0
                                                                  : i == 7 ? 1e-30
                                                                           : 1; }, lumped);
    refuses("in 6 directions, where A is not small", string, linked);
    // A constraint: A has no entry within the null space of B, but couples it to the rest.
    refuses(
        "no cutoff and no shift", [](Index i, Index j) { return i != j       ? 0
                                                                : i % 2 == 0 ? 1
                                                                             : -1; }, linked);
    const auto with_penalty = [](Index i, Index j) { return i != j ? 0 : i == 11 ? 1e10 : 1 + 99 * (i % 2); };
    refuses("in 5 directions", with_penalty,
            [](Index i, Index j) { return i == j || (i / 2 == j / 2 && i < 10) ? 1 : 0; });
    refuses("b_cutoff = 1e-6 is the smallest", linked, [](Index i, Index j) {
      return i == j ? 1 : i / 2 == j / 2 ? 1 + 2e-7 : 0;
    });
    refuses("B is indefinite", string, [](Index i, Index j) { return i != j ? 0 : i == 3 ? -1 : 1; });
    refuses("B is zero", string, [](Index /*i*/, Index /*j*/) { return 0; });

    const Pair<double> padded{matrix_of<double>(grid, 12, 12, 2, lumped), matrix_of<double>(grid, 12, 12, 2, lumped)};
    EXPECT_EQ(Solved(grid, padded, {.b_cutoff = 1e-8}).report.dropped, 1);
    const Metric<double> metric(grid, public_view(padded.b), {.b_cutoff = 1e-8});
    EXPECT_EQ(eig<double>(grid, public_view(padded.a), metric, {}).values.size(), 11U);
    expect_refusal(Cause::argument, "another cutoff",
                   [&] { eig<double>(grid, public_view(padded.a), metric, {}, {.b_cutoff = 1e-5}); });
    expect_refusal(Cause::argument, "under 1", [&] { Solved(grid, padded, {.b_cutoff = 1}); });
    expect_refusal(Cause::argument, "together",
                   [&] { Solved(grid, padded, {.b_cutoff = 1e-8, .shift = Shift::at(0)}); });
  });
}

TEST(Cutoff, ASnapshotServesAnotherGrid) {
  for (const Accuracy accuracy : {Accuracy::absolute, Accuracy::relative}) {
    expect_to_resume({.accuracy = accuracy, .b_cutoff = 1e-8}, [](const Grid& grid) {
      return with_repeats(grid, make_pair<double>(grid.processes(), {.n = 150, .a_condition = 10, .b_condition = 10}),
                          40);
    });
  }
}

}  // namespace
}  // namespace lili::test
