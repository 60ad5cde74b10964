/// Which results get a warning, for one matrix and the SVD.
#include "matrix/redistribute.hpp"
#include "support/checks.hpp"

namespace lili::test {
namespace {

Index warnings_of(const Report& report) { return std::ranges::count_if(report.messages, &Message::warning); }

/// A string whose first and last diagonal entries are given.
Matrix<double> string_with(const Grid& grid, double first, double last) {
  constexpr Index n = 30;
  return matrix_of<double>(grid, n, n, 4, [=](Index i, Index j) {
    return i != j ? (std::abs(i - j) == 1 ? -1 : 0) : i == 0 ? first : i == n - 1 ? last : 2;
  });
}

template <class Check>
void as_eig_and_svd(const Grid& grid, const Matrix<double>& a, const Options& options, Check check) {
  for (const Part& part : {Part{}, Part::lowest(3)}) {
    check(eig_part<double>(grid, public_view(a), part, {}, options));
    check(svd_part<double>(grid, public_view(a), part, {}, {}, options));
  }
}

TEST(Judgement, ValuesThatALargeEntryDrownsOrThatRunIntoTheRoundingAreWarnedOf) {
  on_each_grid([](const Grid& grid) {
    const Matrix<double> steep = make<double>(grid, {.kind = MatrixKind::geometric, .rows = 30, .condition = 1e17});
    for (const Matrix<double>& a :
         {string_with(grid, 1e36, 2), string_with(grid, 1e13, 2), detail::converted<double>(steep)}) {
      as_eig_and_svd(grid, a, {}, [](const Report& report) {
        EXPECT_GT(report.unresolved, 0);
        EXPECT_EQ(warnings_of(report), 1);
        for (const Message& message : report.messages) EXPECT_EQ(message.advice.at(0).value, "relative");
      });
      as_eig_and_svd(grid, a, {.accuracy = Accuracy::relative},
                     [](const Report& report) { EXPECT_TRUE(report.messages.empty()) << report.notes.front(); });
    }
  });
}

TEST(Judgement, TheZerosOfASingularMatrixAreNoReasonToWarn) {
  on_each_grid([](const Grid& grid) {
    const auto low_rank = [](Index i, Index j) { return (i % 3 + 1) * (j % 3 + 1) + (i % 7) * (j % 7); };
    const auto empty_rows = [](Index i, Index j) { return i == j ? i % 4 : 0; };
    for (const Matrix<double>& a : {string_with(grid, 1, 1), matrix_of<double>(grid, 30, 30, 4, low_rank),
                                    matrix_of<double>(grid, 30, 30, 4, empty_rows)}) {
      for (const Accuracy accuracy : {Accuracy::absolute, Accuracy::relative}) {
        as_eig_and_svd(grid, a, {.accuracy = accuracy}, [&](const Report& report) {
          EXPECT_EQ(warnings_of(report), 0) << report.notes.back();
          EXPECT_TRUE(accuracy == Accuracy::relative || report.unresolved == 0);
        });
      }
    }
  });
}

TEST(Judgement, OnlyReturnedValuesCountAndAToleranceExcusesWhatItAllows) {
  on_grid(1, 2, [](const Grid& grid) {
    const Matrix<double> held = string_with(grid, 1e36, 2);
    EXPECT_EQ(warnings_of(eig_part<double>(grid, public_view(held), Part::largest(1), {})), 0);
    const Matrix<double> a = make<double>(grid, {.rows = 60});
    const Options rough{.tolerance = 0.1, .preconditioner = Preconditioner::none, .pivot_block = 2, .plain = true};
    const Report report = eig<double>(grid, public_view(a), {}, rough);
    EXPECT_GT(10 * report.error_bounds[30], std::abs(report.values[30]));
    EXPECT_EQ(warnings_of(report), 0);
  });
}

}  // namespace
}  // namespace lili::test
