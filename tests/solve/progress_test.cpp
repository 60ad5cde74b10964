/// Every run ends, and soon.
#include "jacobi/iteration.hpp"
#include "matrix/householder.hpp"
#include "matrix/scale.hpp"
#include "support/checks.hpp"

namespace lili::test {
namespace {

/// `count` plateaus at 1, 2, …, each of `length` values, and then `tail` values that rise geometrically to `top`.
struct Plateaus {
  Index count;
  Index length;
  Index tail;
  double top;

  [[nodiscard]] Matrix<double> matrix(const Grid& grid, bool symmetric, std::uint64_t seed) const {
    const Index n = count * length + tail;
    std::vector<double> values;
    for (Index k = 0; k < count * length; ++k) values.push_back(static_cast<double>(1 + k % count));
    const auto last = static_cast<double>(count);
    for (Index k = 0; k < tail; ++k) {
      values.push_back(last * std::pow(top / last, static_cast<double>(k) / static_cast<double>(tail - 1)));
    }
    const auto basis = [&](std::uint64_t from) {
      const auto random = make<double>(grid, {.rows = n, .seed = from});
      return detail::orthonormal_columns<double>(random, 0, random.column_axis());
    };
    const Matrix<double> left = basis(seed);
    scale_columns(left, values);
    Matrix<double> a = product<double>(left, detail::adjoint_of<double>(basis(symmetric ? seed : seed + 100)));
    if (symmetric) mirror_lower(a);
    return a;
  }
};

// A cluster solve in single precision of two plateaus at once leaves more than it finds.
TEST(Progress, PlateausTakeFewStepsWithEveryPreconditioner) {
  using enum Preconditioner;
  on_grid(1, 2, [](const Grid& grid) {
    for (const Preconditioner preconditioner : {automatic, single, scalapack}) {
      for (std::uint64_t seed = 0; seed < 2; ++seed) {
        checked_svd(grid, Plateaus{2, 120, 160, 1e3}.matrix(grid, false, seed),
                    {.preconditioner = preconditioner, .max_steps = 60});
        checked_eig(grid, Plateaus{3, 118, 117, 100}.matrix(grid, true, seed),
                    {.accuracy = Accuracy::relative, .preconditioner = preconditioner, .max_steps = 60});
      }
    }
  });
}

TEST(Progress, ARunThatStopsGainingSaysSoAndEnds) {
  on_each_grid([](const Grid& grid) {
    constexpr Index n = 24;
    for (const Options& options : {Options{.pivot_block = 4}, Options{.pivot_block = 4, .plain = true}}) {
      detail::State<double> state;
      state.reset(make<double>(grid, {.rows = n}));
      state.weights.assign(n, 1);
      detail::Monitor monitor(grid.processes().all(), options, Control<double>{});
      // As if each rotation had left errors as large as what it removes.
      const auto refill = [&] {
        for_each_entry(state.t, [](Index i, Index j, double& x) { x = std::sin(static_cast<double>(1 + i * j)); });
        return false;
      };
      const auto ending =
          detail::diagonalize<double>(state, detail::AbsoluteRule(n, 1), {options, monitor, {}}, refill).kind;
      EXPECT_EQ(ending, detail::Ending::Kind::stalled);
      EXPECT_LT(monitor.steps(), 2000);
      Report report;
      report_ending(ending, report);
      EXPECT_EQ(report.outcome, Outcome::step_limit);
      EXPECT_EQ(report.messages.size(), 1U);
    }
  });
}

}  // namespace
}  // namespace lili::test
