/// What follows from the table of the options.
#include "options/table.hpp"
#include "options/wording.hpp"
#include "support/checks.hpp"

namespace lili::test {
namespace {

using detail::Dialect;
using detail::OptionEntry;
using detail::OptionValue;

/// A valid value that is not the default.
OptionValue another(const OptionEntry& entry) {
  return std::visit(
      [&]<class Value>(const Value& /*standard*/) -> OptionValue {
        if constexpr (std::is_same_v<Value, std::string>) {
          return entry.choices.back();
        } else if constexpr (std::is_same_v<Value, Shift>) {
          return Shift::at(-1.0 / 3);
        } else {
          return static_cast<Value>(std::is_same_v<Value, double> ? 1.0 / 3 : 1);
        }
      },
      entry.standard());
}

TEST(OptionTable, EachEntryHasAMemberOfItsOwnWhoseTextReadsBack) {
  for (const OptionEntry& entry : detail::option_table()) {
    Options options;
    entry.set(options, another(entry));
    for (const OptionEntry& other : detail::option_table()) {
      EXPECT_EQ(other.is_set(options), &other == &entry) << entry.name;
    }
    for (const OptionValue& value : {entry.standard(), another(entry)}) {
      EXPECT_TRUE(entry.parse(detail::text_of(value)) == value && !entry.objection(value)) << entry.name;
    }
  }
}

TEST(OptionTable, RanksThatDifferInAnyOptionAreRefused) {
  on_grid(1, 2, [](const Grid& grid) {
    const Matrix<double> a = make<double>(grid, {.rows = 4});
    for (const OptionEntry& entry : detail::option_table()) {
      Options options;
      if (grid.column() == 1) entry.set(options, another(entry));
      expect_refusal(Cause::argument, "different options", [&] { eig<double>(grid, public_view(a), {}, options); });
    }
  });
}

TEST(OptionTable, ANewEntryHasAFlagAndKeepsOlderReadersFromResuming) {
  for (const OptionEntry& entry : detail::option_table()) {
    EXPECT_EQ(entry.group == detail::OptionGroup::no_flag, entry.name == "symmetry_tolerance") << entry.name;
    EXPECT_EQ(entry.in_checkpoint == detail::InCheckpoint::if_set, entry.checkpoint_version > 1) << entry.name;
  }
}

TEST(OptionTable, RanksThatDifferInTheirMetricAreRefused) {
  on_grid(1, 2, [](const Grid& grid) {
    const Matrix<double> a = make<double>(grid, {.rows = 4});
    const Matrix<double> b = make<double>(grid, {.kind = detail::MatrixKind::geometric, .rows = 4, .condition = 10});
    const Metric<double> plain(grid, public_view(b));
    const bool odd_one = grid.column() == 1;
    for (const Options& options : {Options{.b_cutoff = 1e-8}, Options{.shift = Shift::automatic()}}) {
      const Metric<double> other(grid, public_view(b), options);
      for (const Options& given : {Options{}, options}) {
        expect_refusal(Cause::argument, "metrics",
                       [&] { eig<double>(grid, public_view(a), odd_one ? other : plain, {}, given); });
      }
    }
    expect_refusal(Cause::argument, "metrics", [&] {
      odd_one ? eig<double>(grid, public_view(a), plain, {}) : eig<double>(grid, public_view(a), {});
    });
  });
}

TEST(Wording, AChoiceHasItsNameInCpp) {
  const Message message{.advice = {detail::advise({.preconditioner = Preconditioner::double_precision}, "a")}};
  EXPECT_EQ(detail::worded(message, Dialect::cpp), "Options::preconditioner = Preconditioner::double_precision a");
}

TEST(Wording, EachInterfaceNamesTheOptionsThatItHas) {
  const Message message{
      .text = "x",
      .advice = {detail::advise({.accuracy = Accuracy::relative}, "a"), detail::advise({.b_cutoff = 1e-8}, "b"),
                 detail::advise({.shift = Shift::automatic()}, "c"), detail::advise_against({.plain = true}, "d")}};
  const std::vector<std::pair<Dialect, std::string>> table{
      {Dialect::program, "x; --accuracy relative a; --b-cutoff 1e-8 b; --shift auto c; --plain d"},
      {Dialect::python, "x; accuracy='relative' a; b_cutoff=1e-8 b; shift='auto' c; plain= d"},
      {Dialect::cpp,
       "x; Options::accuracy = Accuracy::relative a; Options::b_cutoff = 1e-8 b; Options::shift = Shift::automatic() "
       "c; "
       "Options::plain d"},
      {Dialect::c,
       "x; options.accuracy = LILI_ACCURACY_RELATIVE a; options.b_cutoff = 1e-8 b; options.shift_mode = "
       "LILI_SHIFT_AUTOMATIC c; options.plain d"},
      {Dialect::scalapack, "x; LILI_ACCURACY=relative a; LILI_B_CUTOFF=1e-8 b"},
      {Dialect::elpa, "x; LILI_ACCURACY=relative a"}};
  for (const auto& [dialect, words] : table) EXPECT_EQ(detail::worded(message, dialect), words);
}

TEST(Wording, ARefusalOnOneRankReachesAllWithItsAdvice) {
  const detail::Comm world(MPI_COMM_WORLD);
  const Message message{"x", Topic::unsuited_b, false, {detail::advise({.b_cutoff = 0.5}, "b")}, true};
  try {
    world.together([&] {
      if (world.rank() == world.size() - 1) throw detail::refusal(Cause::not_definite, message);
    });
    ADD_FAILURE();
  } catch (const Error& error) {
    EXPECT_EQ(detail::worded(error.message(), Dialect::program), "x; --b-cutoff 0.5 b");
    EXPECT_TRUE(error.message().about_b && error.message().topic == Topic::unsuited_b);
  }
}

}  // namespace
}  // namespace lili::test
