#include "matrix/redistribute.hpp"
#include "support/checks.hpp"

namespace lili::test {
namespace {

Matrix<double> with_entry(const Grid& grid, Index row, Index column, double value) {
  auto a = make<double>(grid, {.rows = 40}, 4);
  for_each_entry(a, [&](Index i, Index j, double& x) { x = i == row && j == column ? value : x; });
  return a;
}

TEST(BadInput, IsRefusedOnAllRanksWithItsEntry) {
  on_each_grid([](const Grid& grid) {
    const auto solve = [&](const Matrix<double>& a, const Options& options = {}) {
      return [&grid, &a, options] { eig<double>(grid, public_view(a), {}, options); };
    };
    expect_refusal(Cause::not_finite, "NaN in row 38, column 7", solve(with_entry(grid, 37, 6, std::nan(""))));
    expect_refusal(Cause::not_finite, "Inf in row 7, column 38",
                   solve(with_entry(grid, 6, 37, -detail::infinity), {.triangle = Triangle::upper}));
    expect_refusal(Cause::not_finite, "NaN in row 2, column 3",
                   [&] { svd<double>(grid, public_view(with_entry(grid, 1, 2, std::nan(""))), {}, {}); });
    expect_refusal(Cause::not_symmetric, "row 38, column 7 (counting from 1) holds 12.5",
                   solve(with_entry(grid, 37, 6, 12.5)));
    expect_refusal(Cause::not_square, "9 x 7", solve(make<double>(grid, {.rows = 9, .columns = 7})));
    expect_refusal(Cause::one_triangle, "upper",
                   solve(matrix_of<double>(grid, 9, 9, 2, [](Index i, Index j) { return i <= j ? 1 : 0; })));
    expect_refusal(Cause::too_large, "range of double",
                   solve(matrix_of<double>(grid, 9, 9, 2, [](Index /*i*/, Index /*j*/) { return 1e308; })));
    expect_refusal(Cause::not_definite, "positive definite", [&] {
      Metric<double>(grid, public_view(matrix_of<double>(grid, 150, 150, 8, [](Index i, Index j) {
                       return i == j ? 1 : i + j == 279 ? 2 : 0;
                     })));
    });
    // The triangle that is not read may hold anything.
    EXPECT_NO_THROW(solve(with_entry(grid, 6, 37, std::nan("")), {.triangle = Triangle::lower})());
  });
}

TEST(BadArguments, OnOneRankAreRefusedOnAll) {
  on_grid(2, 2, [](const Grid& grid) {
    const auto a = make<double>(grid, {.rows = 40}, 4);
    const bool odd_one = grid.row() == 1 && grid.column() == 0;
    MatrixView<double> view = public_view(a);
    expect_refusal(Cause::argument, "different options", [&] { eig<double>(grid, view, {}, {.plain = odd_one}); });
    expect_refusal(Cause::argument, "counts", [&] {
      eig<double>(grid, view, {}, {}, {.resume = {{}, odd_one ? 5 : 0}});
    });
    expect_refusal(Cause::argument, "pivot must be one of 'lili'",
                   [&] { eig<double>(grid, view, {}, {.pivot = "best"}); });
    expect_refusal(Cause::argument, "differently", [&] { eig(grid, view, odd_one ? view : MatrixView<double>{}); });
    expect_refusal(Cause::argument, "must have 40 rows", [&] {
      eig<double>(grid, view, {}, {}, {.start = MatrixView<double>{view.data, view.layout.part(0, 0, 30, 30)}});
    });
    if (odd_one) view.layout.leading = 3;
    expect_refusal(Cause::argument, "leading dimension", [&] { eig<double>(grid, view, {}); });
    expect_refusal(Cause::runtime, "from the callback", [&] {
      eig<double>(grid, public_view(a), {}, {}, {.progress = [&](const Progress& progress) {
                    if (odd_one && progress.phase == "scores") throw std::runtime_error("from the callback");
                  }});
    });
  });
}

TEST(Snapshots, ResumeToTheSameValuesOnEveryPath) {
  on_grid(1, 2, [](const Grid& grid) {
    for (const auto& [recipe, accuracy] : std::vector<std::pair<Recipe, Accuracy>>{
             {{.kind = MatrixKind::cluster, .rows = 200}, Accuracy::absolute},
             {{.kind = MatrixKind::geometric, .rows = 100}, Accuracy::relative},
             {{.kind = MatrixKind::graded, .rows = 100, .condition = 1e40}, Accuracy::relative},
             {{.kind = MatrixKind::geometric, .rows = 90, .columns = 150}, Accuracy::absolute},
             {{.kind = MatrixKind::geometric, .rows = 280, .columns = 260, .condition = 1e12}, Accuracy::absolute},
             {{.kind = MatrixKind::geometric, .rows = 600, .columns = 260, .condition = 1e14}, Accuracy::relative},
             {{.kind = MatrixKind::row_graded, .rows = 150, .columns = 90, .condition = 1e40}, Accuracy::relative}}) {
      const auto a = make<double>(grid, recipe);
      const bool hermitian = recipe.hermitian();
      Options options{.accuracy = accuracy, .pivot_block = 8};
      // The band in double would leave no steps to stop between.
      if (hermitian && recipe.kind != MatrixKind::graded) options.preconditioner = Preconditioner::single;
      const auto solve = [&](const Control<double>& control) {
        return hermitian ? checked_eig(grid, a, options, control) : checked_svd(grid, a, options, control);
      };
      int polls = 0;
      Matrix<double> basis;
      Snapshot<double> saved;
      Control<double> control;
      control.poll = [&] { return ++polls == 3 && grid.column() == 1 ? Request::save_and_stop : Request::proceed; };
      control.save = [&](const Snapshot<double>& snapshot) {
        basis = detail::converted<double>(internal_view(grid.processes(), snapshot.basis));
        saved = {public_view(basis), snapshot.steps, snapshot.pivots};
      };
      const Report stopped = hermitian ? eig<double>(grid, public_view(a), {}, options, control)
                                       : svd<double>(grid, public_view(a), {}, {}, options, control);
      EXPECT_EQ(stopped.outcome, Outcome::stopped);
      const Report resumed = solve({.resume = saved});
      const Report whole = solve({});
      EXPECT_FALSE(went_through(resumed, "precondition"));
      EXPECT_GT(resumed.steps, stopped.steps);
      for (std::size_t k = 0; k < whole.values.size(); ++k) {
        const double unit = accuracy == Accuracy::relative ? whole.values[k] : detail::largest(whole.values);
        EXPECT_NEAR(resumed.values[k], whole.values[k], 1e-13 * unit);
      }
    }
  });
}

}  // namespace
}  // namespace lili::test
