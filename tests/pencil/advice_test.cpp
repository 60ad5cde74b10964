/// For each message that names an option, following its advice gives a right result.
#include <numbers>

#include "options/table.hpp"
#include "pencil/singular.hpp"
#include "solve/eig.hpp"

namespace lili::test {
namespace {

Options following(const Advice& advice, Options options) {
  const detail::OptionEntry& entry = *detail::find_option(advice.option);
  if (advice.option == "b_cutoff") options.shift = {};  // the two exclude each other, and the advice says so
  if (advice.option == "shift") options.b_cutoff = 0;
  entry.set(options, advice.value.empty() ? entry.standard() : entry.parse(advice.value).value_or(entry.standard()));
  return options;
}

/// As the program solves it, with A at hand when B is refused.
PartReport solve(const Pair<double>& pair, const Options& options) {
  detail::SecondMatrix<double> b{.matrix = public_view(pair.b)};
  return detail::solve_eig<double>(pair.a.grid(), public_view(pair.a), &b, {}, {}, options);
}

/// Those of the refusal, or of all messages of the report.
template <class Solve>
std::vector<Advice> advice_of(Solve attempt) {
  std::vector<Advice> all;
  try {
    for (const Message& message : attempt().messages) {
      all.insert(all.end(), message.advice.begin(), message.advice.end());
    }
  } catch (const Error& error) {
    all = error.message().advice;
  }
  return all;
}

/// The first advice is `expected`, and with that the lowest values are `wanted`, with no warning.
void expect_cure(const Pair<double>& pair, const Options& options, const std::string& expected,
                 const std::vector<long double>& wanted, double error = 1e-9) {
  SCOPED_TRACE(expected);
  const std::vector<Advice> advice = advice_of([&] { return solve(pair, options); });
  EXPECT_FALSE(advice.empty());
  if (advice.empty()) return;
  EXPECT_EQ(advice.front().option + ' ' + advice.front().value, expected);
  const PartReport report = solve(pair, following(advice.front(), options));
  for (const Message& message : report.messages) EXPECT_FALSE(message.warning) << message.text;
  EXPECT_GE(report.values.size(), wanted.size());
  for (std::size_t k = 0; k < std::min(wanted.size(), report.values.size()); ++k) {
    EXPECT_LE(std::abs(report.values[k] / wanted[k] - 1), error) << k;
  }
}

const Options cutoff{.b_cutoff = 1e-8};
const std::vector<long double> levels{0.5, 1.5, 2.5};

TEST(Advice, ForANearlyDependentBasis) {
  on_each_grid([](const Grid& grid) {
    const Pair<double> pair = oscillator(grid, 100, 0.2);
    expect_cure(pair, {}, "b_cutoff 1e-8", levels);
    expect_cure(pair, {.accuracy = Accuracy::relative}, "b_cutoff 1e-8", levels);
    expect_cure(pair, {.b_cutoff = 1e-20}, "b_cutoff 1e-13", levels);
    expect_cure(pair, {.shift = Shift::automatic()}, "b_cutoff 1e-8", levels);
    expect_cure(pair, {.shift = Shift::at(0)}, "b_cutoff 1e-8", levels);
  });
}

TEST(Advice, NamesTheSmallestCutoffThatPasses) {
  on_each_grid([](const Grid& grid) {
    for (const int bits : {24, 30, 36}) {
      const Pair<double> exact = oscillator(grid, 100, 0.2);
      const Pair<double> pair{rounded_to(exact.a, bits), rounded_to(exact.b, bits)};
      const std::vector<Advice> advice = advice_of([&] { return solve(pair, {.b_cutoff = 1e-14}); });
      EXPECT_TRUE(advice.size() == 1 && advice.front().option == "b_cutoff");
      if (advice.empty()) continue;
      const Options advised = following(advice.front(), {});
      EXPECT_NEAR(solve(pair, advised).values.front(), 0.5, 1e-5);
      expect_refusal(Cause::not_definite, "", [&] { solve(pair, {.b_cutoff = advised.b_cutoff / 25}); });
    }
  });
}

TEST(Advice, ForMasslessFreedomsAndBuckling) {
  on_each_grid([](const Grid& grid) {
    const auto signs = [](Index i, Index j) { return i != j ? 0 : i % 3 == 0 ? -1 : 1; };
    for (const Pair<double>& pair : {beam(grid, 10, false), pencil_of(grid, 12, string_entry, signs)}) {
      for (const Options& options : {Options{}, cutoff, Options{.shift = Shift::at(100)}}) {
        expect_cure(pair, options, "shift auto", exact_finite(pair, 0));
      }
    }
    const Pair<double> light = beam(grid, 10, false, 1e-305);
    expect_cure(light, {}, "shift auto", exact_finite(beam(grid, 10, false), 0));
    expect_refusal(Cause::too_large, "scale the rows and columns", [&] { solve(light, {}); });
  });
}

TEST(Advice, NeverSendsFromACutoffToAShiftAndBack) {
  on_each_grid([](const Grid& grid) {
    const Pair<double> both = with_repeats(grid, beam(grid, 6, false), 1);
    const Pair<double> constraint = pencil_of(
        grid, 2, [](Index i, Index j) { return i != j ? 1 : 0; }, [](Index i, Index j) { return i + j == 0 ? 1 : 0; });
    for (const Pair<double>* pair : {&both, &constraint}) {
      for (const Options& options : {Options{}, cutoff, Options{.shift = Shift::automatic()}}) {
        expect_refusal(Cause::not_definite, "no cutoff and no shift", [&] { solve(*pair, options); });
        EXPECT_TRUE(advice_of([&] { return solve(*pair, options); }).empty());
      }
    }
  });
}

TEST(Advice, OfAMetricNamesBothCuresAsItLacksA) {
  on_grid(1, 2, [](const Grid& grid) {
    const Pair<double> basis = oscillator(grid, 100, 0.2);
    const Pair<double> structure = beam(grid, 10, false);
    const auto advised = [&](const Pair<double>& pair, std::size_t which) {
      const Options options = following(advice_of([&] { return Solved(grid, pair, {}).report; }).at(which), {});
      return Solved(grid, pair, options).report.values.front();
    };
    EXPECT_NEAR(advised(basis, 0), 0.5, 1e-9);
    EXPECT_NEAR(advised(structure, 1), static_cast<double>(exact_finite(structure, 0).front()), 1e-12);
  });
}

TEST(Advice, OfWarningsAndNotes) {
  on_each_grid([](const Grid& grid) {
    const auto held = [](Index i, Index j) { return i + j == 0 ? 1e36 : string_entry(i, j); };
    const auto mass = [](Index i, Index j) { return identity_entry(i, j) - string_entry(i, j) / 6; };
    const Pair<double> penalty = pencil_of(grid, 20, held, mass);
    const Pair<double> ill = make_pair<double>(grid.processes(), {.n = 20, .a_condition = 1e10, .b_condition = 1e10});
    const Pair<double> costly = make_pair<double>(grid.processes(), {.n = 20, .a_condition = 10, .b_condition = 1e7});
    for (const Pair<double>* pair : {&penalty, &ill, &costly}) {
      expect_cure(*pair, {}, "accuracy relative", exact_values(*pair), 1e-13);
    }
    expect_cure(ill, {.accuracy = Accuracy::relative, .plain = true}, "plain ", exact_values(ill), 1e-13);

    const Pair<double> light = beam(grid, 12, false, 0x1p-100);
    expect_cure(light, {.shift = Shift::at(0)}, "accuracy relative", exact_finite(light, 0), 1e-13);

    const Pair<double> singular{beam(grid, 12, false).a,
                                whole_product<double>(grid, 24, std::vector(9, std::numbers::pi), 5)};
    const std::vector<double> values = solve(singular, {.shift = Shift::automatic()}).values;
    expect_cure({detail::converted<double>(singular.a), rounded_to(singular.b, 24)}, {.shift = Shift::automatic()},
                "b_uncertainty 1e-7", {values.begin(), values.end()}, 1e-5);
  });
}

TEST(Advice, AnOptionThatIsSaidToHaveNoEffectHasNone) {
  on_grid(1, 2, [](const Grid& grid) {
    const Pair<double> pair = beam(grid, 20, false, 1);
    constexpr Shift shift = Shift::at(0);
    for (const Options& options :
         {Options{.shift = shift, .certify = true}, Options{.tolerance = 1e-2, .shift = shift}, Options{.seed = 5},
          Options{.b_uncertainty = 1e-3},
          Options{.preconditioner = Preconditioner::none, .orthogonalization = Orthogonalization::householder}}) {
      const PartReport report = solve(pair, options);
      const Message& message = report.messages.at(0);
      EXPECT_TRUE(message.topic == Topic::no_effect && message.warning);
      EXPECT_EQ(solve(pair, following(message.advice.at(0), options)).values, report.values);
    }
    const Report alone = eig<double>(grid, public_view(pair.a), {}, cutoff);
    EXPECT_EQ(alone.messages.at(0).advice.at(0).option, "b_cutoff");
    EXPECT_EQ(alone.values, eig<double>(grid, public_view(pair.a), {}).values);
  });
}

}  // namespace
}  // namespace lili::test
