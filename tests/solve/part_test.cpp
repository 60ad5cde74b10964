#include <bit>
#include <functional>

#include "matrix/correction.hpp"
#include "solve/part/subspace.hpp"
#include "solve/part/window.hpp"
#include "support/checks.hpp"

namespace lili::test {
namespace {

bool took(const Report& report, const std::string& words) { return report.path.find(words) != std::string::npos; }

/// Expects the part to be that slice of `all`, with vectors as good as those of a full solve.
template <class T>
PartReport checked_part(const Grid& grid, const Matrix<T>& a, bool is_svd, const Part& part, detail::Range wanted,
                        const std::vector<double>& all, const Options& options = {}, const Control<T>& control = {}) {
  const Index room = std::max<Index>(wanted.size, 1);
  const Matrix<T> u(a.grid(), a.rows(), room, a.row_axis().block());
  const Matrix<T> v(a.grid(), a.columns(), room, a.row_axis().block());
  PartReport report = is_svd ? svd_part<T>(grid, public_view(a), part, public_view(u), public_view(v), options, control)
                             : eig_part<T>(grid, public_view(a), part, public_view(v), options, control);
  SCOPED_TRACE(report.path);
  const double norm = detail::largest(all);
  EXPECT_EQ(report.first, wanted.first);
  EXPECT_LE(largest_difference(report.values, std::vector(all.begin() + wanted.first, all.begin() + wanted.end())),
            1e-14 * norm);
  EXPECT_LE(worst_of(report.error_bounds), 1e-12 * norm);
  if (std::ssize(report.values) != room) return report;
  EXPECT_LE(residual(a, v, is_svd ? u : v, report.values, norm), residual_limit);
  EXPECT_LE(orthogonality(v, v), orthogonality_limit);
  EXPECT_LE(is_svd ? orthogonality(u, u) : 0, orthogonality_limit);
  return report;
}

template <class T>
void check_each_kind(const Grid& grid, bool is_svd, const Options& options) {
  constexpr Index n = 150;
  const Recipe recipe{.kind = MatrixKind::uniform, .rows = is_svd ? 170 : n, .columns = is_svd ? n : 0, .condition = 4};
  const auto a = make<T>(grid, recipe);
  const std::vector<double> all = true_values(recipe);
  const auto [low, high] = std::minmax({(all[39] + all[40]) / 2, (all[51] + all[52]) / 2});
  for (const auto& [part, wanted] : {std::pair{Part::lowest(1), detail::Range{is_svd ? n - 1 : 0, 1}},
                                     {Part::largest(17), {is_svd ? 0 : n - 17, 17}},
                                     {Part::indices(70, 80), {70, 11}},
                                     {Part::between(low, high), {40, 12}}}) {
    const bool in_single =
        options.preconditioner == Preconditioner::single || options.preconditioner == Preconditioner::scalapack;
    EXPECT_NE(took(checked_part(grid, a, is_svd, part, wanted, all, options), "subspace"), in_single);
  }
  checked_part(grid, a, is_svd, Part::between(low, low + 1e-9), {is_svd ? 52 : 40, 0}, all, options);
}

TEST(Part, EachKindOfRequestOnEachGrid) {
  on_each_grid([](const Grid& grid) {
    check_each_kind<double>(grid, false, {});
    check_each_kind<Complex>(grid, true, {.accuracy = Accuracy::relative, .block = 7});
  });
  on_grid(2, 2, [](const Grid& grid) {
    check_each_kind<Complex>(grid, false, {.preconditioner = Preconditioner::scalapack});
    check_each_kind<double>(grid, true, {.preconditioner = Preconditioner::scalapack});
    check_each_kind<double>(grid, false, {.preconditioner = Preconditioner::single});
    check_each_kind<Complex>(grid, true, {.preconditioner = Preconditioner::double_precision});
  });
}

TEST(Part, ACutThroughAClusterKeepsEveryIndex) {
  on_grid(2, 1, [](const Grid& grid) {
    const Recipe recipe{.kind = MatrixKind::molecule, .rows = 400};  // its lowest ten agree to five digits
    const auto a = make<double>(grid, recipe);
    EXPECT_TRUE(took(checked_part(grid, a, false, Part::lowest(4), {0, 4}, true_values(recipe)), "subspace"));
    const Recipe multiple{.kind = MatrixKind::stepped, .rows = 300, .condition = 10};
    const auto b = make<double>(grid, multiple);
    EXPECT_TRUE(took(checked_part(grid, b, false, Part::largest(9), {291, 9}, true_values(multiple)), "subspace"));
  });
}

TEST(Part, NeedsNoWholeSpectrumInAClusterOrWhenItIsWide) {
  on_grid(1, 2, [](const Grid& grid) {
    const Recipe recipe{.kind = MatrixKind::geometric, .rows = 200};
    const auto a = make<double>(grid, recipe);
    EXPECT_TRUE(took(checked_part(grid, a, false, Part::lowest(5), {0, 5}, true_values(recipe)), "subspace"));
    EXPECT_TRUE(took(checked_part(grid, a, false, Part::largest(150), {50, 150}, true_values(recipe)), "subspace"));
  });
}

TEST(Part, ACutThroughCloseValuesKeepsEveryIndex) {
  on_grid(2, 2, [](const Grid& grid) {
    for (const MatrixKind kind :
         {MatrixKind::projector, MatrixKind::ladder, MatrixKind::stairs, MatrixKind::cluster, MatrixKind::covariance}) {
      const Recipe recipe{.kind = kind, .rows = 260};
      checked_part(grid, make<Complex>(grid, recipe), false, Part::indices(50, 169), {50, 120}, true_values(recipe));
      checked_part(grid, make<double>(grid, recipe), false, Part::indices(20, 29), {20, 10}, true_values(recipe));
    }
  });
}

template <class T>
void check_small_values(const Grid& grid, bool indefinite) {
  const auto a = make<T>(grid, {.kind = MatrixKind::geometric, .rows = 300, .indefinite = indefinite});
  const Options relative{.accuracy = Accuracy::relative};
  const Report whole = eig<T>(grid, public_view(a), {}, relative);
  const Index first = indefinite ? 143 : 0;
  const PartReport part =
      checked_part(grid, a, false, Part::indices(first, first + 14), {first, 15}, whole.values, relative);
  EXPECT_TRUE(took(part, "subspace"));
  for (Index k = 0; k < 15; ++k) {
    const double value = whole.values[first + k];
    EXPECT_NEAR(part.values.at(k), value, 2e-14 * std::abs(value));
    EXPECT_LT(part.error_bounds.at(k), 1e-11 * std::abs(value));
  }
}

TEST(Part, TheSmallestValuesAtConditionOneInATrillionKeepTheirDigits) {
  on_grid(2, 1, [](const Grid& grid) {
    check_small_values<double>(grid, false);
    check_small_values<Complex>(grid, true);
  });
}

// Around the sixth decade, the gap between two squares is near the rounding of the largest.
TEST(Part, ASmallSingularValueMeetsARelativeTolerance) {
  on_grid(1, 2, [](const Grid& grid) {
    const auto a = make<double>(grid, {.kind = MatrixKind::geometric, .rows = 324, .columns = 324, .condition = 1e30});
    for (Index k = 58; k < 70; ++k) {
      const PartReport report = svd_part<double>(grid, public_view(a), Part::indices(k, k), {}, {},
                                                 {.accuracy = Accuracy::relative, .tolerance = 1e-10});
      EXPECT_LT(report.error_bounds.at(0), 1e-8 * report.values.at(0)) << "value " << k << ", " << report.path;
    }
  });
}

TEST(Part, SmallValuesAloneKeepTheirDigitsAtRelativeAccuracy) {
  on_grid(1, 2, [](const Grid& grid) {
    constexpr Index n = 201;  // the second difference, shifted so that its middle value is 2⁻¹²
    const auto a = matrix_of<double>(grid, n, n, 8, [](Index i, Index j) {
      return i == j ? 0x1p-12 : std::abs(i - j) == 1 ? 1 : 0;
    });
    const PartReport report =
        eig_part<double>(grid, public_view(a), Part::indices(100, 100), {}, {.accuracy = Accuracy::relative});
    EXPECT_TRUE(took(report, "subspace") && took(report, "extended"));
    EXPECT_NEAR(report.values.at(0), 0x1p-12, 1e-15 * 0x1p-12);
    EXPECT_LT(report.error_bounds.at(0), 1e-12 * 0x1p-12);
  });
}

// The last correction is large here, since the values are barely apart and little is asked of them.
TEST(Part, VectorsStayOrthonormalUnderATolerance) {
  on_grid(1, 2, [](const Grid& grid) {
    constexpr Index n = 200;
    const auto q = make<double>(grid, {.kind = MatrixKind::geometric, .rows = n, .columns = n, .condition = 1});
    const auto scaled = detail::converted<double>(q);
    for_each_entry(scaled,
                   [](Index i, Index /*j*/, double& x) { x *= i + 1 < n ? 1e-3 + 2e-11 * static_cast<double>(i) : 1; });
    const Matrix<double> a = hermitian_product(q, scaled);
    const Matrix<double> v(a.grid(), n, 10, a.row_axis().block());
    const PartReport report = eig_part<double>(grid, public_view(a), Part::lowest(10), public_view(v),
                                               {.accuracy = Accuracy::relative, .tolerance = 1e-6});
    EXPECT_TRUE(took(report, "subspace"));
    EXPECT_LE(orthogonality(v, v), orthogonality_limit);
  });
}

TEST(Part, IntervalsThatMeetOnAValueHoldItOnce) {
  on_grid(1, 2, [](const Grid& grid) {
    constexpr Index n = 128;
    const auto cube = matrix_of<double>(
        grid, n, n, 8, [](Index i, Index j) { return std::has_single_bit(static_cast<std::uint64_t>(i ^ j)) ? 1 : 0; });
    const auto random = make<double>(grid, {.rows = n});
    const auto b = make<double>(grid, {.kind = MatrixKind::geometric, .rows = n, .condition = 1e6});
    const Metric<double> metric(grid, public_view(b));
    const auto v = Matrix<double>::like(random);
    for (const Accuracy accuracy : {Accuracy::absolute, Accuracy::relative}) {
      const Options options{.accuracy = accuracy};
      const auto expect_all = [&](const std::function<PartReport(const Part&)>& solve) {
        const std::vector<double> all = solve({}).values;
        for (const Index k : {5, 20, 110}) {
          const double cut = std::abs(all[k] - std::round(all[k])) < 1e-12 ? std::round(all[k]) : all[k];
          const PartReport under = solve(Part::between(-detail::infinity, cut));
          EXPECT_EQ(std::ssize(under.values) + std::ssize(solve(Part::between(cut, detail::infinity)).values), n);
        }
      };
      for (const Matrix<double>* a : {&cube, &random}) {
        const MatrixView<double> view = public_view(*a);
        expect_all([&](const Part& part) { return eig_part<double>(grid, view, part, public_view(v), options); });
        expect_all([&](const Part& part) { return svd_part<double>(grid, view, part, {}, {}, options); });
      }
      expect_all(
          [&](const Part& part) { return eig_part<double>(grid, public_view(random), metric, part, {}, options); });
    }
  });
}

TEST(Part, ABadReductionIsFoundOut) {
  on_grid(1, 2, [](const Grid& grid) {
    const Recipe recipe{.kind = MatrixKind::uniform, .rows = 150, .condition = 4};
    const auto a = make<double>(grid, recipe);
    for (const double harm : {0.0, 1e-2, 5.0}) {
      auto other = detail::converted<double>(a);  // it hides a value that belongs to the part
      detail::set_entry(other, 7, 7, diagonal(a)[7] + harm);
      const auto band = detail::BandSolve<double>::in_double(std::move(other), 1, detail::Use::vectors);
      const Options options;
      detail::Monitor monitor(a.comm(), options, Control<double>{});
      const detail::SubspaceGoal goal{{.accuracy = Accuracy::relative}, detail::SubspaceGoal::Kind::relative, 1e-13};
      const auto found = detail::refine_subspace<double>({hermitian_operator(a)}, band, {0, 10}, goal,
                                                         {options, monitor, {}}, [](const Matrix<double>& /*v*/) {});
      EXPECT_EQ(std::holds_alternative<detail::Declined>(found), harm > 0);
    }
  });
}

TEST(Part, AcceptsItsSnapshotAndSetsAStartAside) {
  on_grid(2, 2, [](const Grid& grid) {
    for (const bool is_svd : {false, true}) {
      const Recipe recipe{.kind = MatrixKind::uniform, .rows = 160, .columns = is_svd ? 160 : 0, .condition = 4};
      const auto a = make<double>(grid, recipe);
      Matrix<double> saved;
      Control<double> control{.poll = [] { return Request::save_and_stop; }};
      control.save = [&](const Snapshot<double>& snapshot) {
        saved = detail::converted<double>(internal_view(a.grid(), snapshot.basis));
      };
      const Part part = Part::indices(10, 29);
      const Matrix<double> v(a.grid(), 160, 20, a.row_axis().block());
      const Report stopped = is_svd ? svd_part<double>(grid, public_view(a), part, {}, {}, {}, control)
                                    : eig_part<double>(grid, public_view(a), part, public_view(v), {}, control);
      EXPECT_EQ(stopped.outcome, Outcome::stopped);
      EXPECT_LT(saved.columns(), 40);
      const auto resumed = checked_part<double>(grid, a, is_svd, part, {10, 20}, true_values(recipe), {},
                                                {.resume = {public_view(saved)}});
      EXPECT_TRUE(took(resumed, "resumed"));
      if (is_svd) continue;
      const auto warm =
          checked_part<double>(grid, a, false, part, {10, 20}, true_values(recipe), {}, {.start = public_view(saved)});
      EXPECT_NE(warm.notes.at(0).find("the start was not used"), std::string::npos);
    }
  });
}

TEST(Part, BadRequestsAreRefusedWithTheValidRange) {
  on_grid(1, 2, [](const Grid& grid) {
    const auto a = make<double>(grid, {.rows = 20});
    const Matrix<double> narrow(a.grid(), 20, 3, 4);
    const auto solve = [&](Part part) {
      return [&, part] { eig_part<double>(grid, public_view(a), part, public_view(narrow)); };
    };
    for (const Part part :
         {Part::lowest(0), Part::largest(21), Part::indices(5, 4), Part::indices(-1, 1), Part::indices(19, 20)}) {
      expect_refusal(Cause::argument, "1 to 20", solve(part));
    }
    expect_refusal(Cause::argument, "lower end", solve(Part::between(1, std::nan(""))));
    expect_refusal(Cause::argument, "4 to 20 columns", solve(Part::lowest(4)));
    expect_refusal(Cause::argument, "holds 20 values", solve(Part::between(-detail::infinity, detail::infinity)));
    expect_refusal(Cause::argument, "different parts", solve(Part::lowest(1 + grid.column())));
  });
}

}  // namespace
}  // namespace lili::test
