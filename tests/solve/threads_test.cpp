#include <cfenv>
#include <set>

#include "backend/blas_threads.hpp"
#include "backend/node.hpp"
#include "precondition/band/trailing_pass.hpp"
#include "support/checks.hpp"

namespace lili::test {
namespace {

using detail::Team;

/// Gives the BLAS some threads while it exists.
struct BlasThreads {
  explicit BlasThreads(int count) { detail::set_blas_threads(count); }
  BlasThreads(const BlasThreads&) = delete;
  BlasThreads& operator=(const BlasThreads&) = delete;
  ~BlasThreads() { detail::set_blas_threads(before); }

  int before = detail::blas_threads();
};

TEST(Threads, PartsRunOnceEachInTheCallersRoundingAndFailuresComeBack) {
  on_grid(1, 1, [](const Grid& /*grid*/) {
    const Team team(3);
    std::vector<int> modes(7);
    std::fesetround(FE_UPWARD);
    detail::in_parallel(7, [&](Index part) { modes[part] += std::fegetround() == FE_UPWARD ? Team::size() : -1; });
    std::fesetround(FE_TONEAREST);
    EXPECT_EQ(modes, std::vector<int>(7, 1));
    expect_refusal(Cause::runtime, "part", [] {
      detail::in_parallel(3, [](Index part) {
        if (part == 2) throw Error(Cause::runtime, "part 2");
      });
    });
    EXPECT_EQ(Team::size(), 3);
  });
}

// A solve that is offered one thread leaves the team as it finds it, so any number can be tried on any machine.
TEST(Threads, RanksWithUnlikeTeamsGetRightResults) {
  if (!detail::blas_allows_threads()) GTEST_SKIP() << "this BLAS keeps its threads";
  for (const auto& [rows, columns] : {std::pair{1, 1}, {2, 1}}) {
    on_grid(rows, columns, [](const Grid& grid) {
      const Team team(3 - grid.row());
      for (const MatrixKind kind : {MatrixKind::random, MatrixKind::geometric}) {
        checked_eig(grid, make<double>(grid, {.kind = kind, .rows = 450}, 64));
        checked_svd(grid, make<double>(grid, {.kind = kind, .rows = 330, .columns = 300}, 64));
      }
      checked_eig(grid, make<Complex>(grid, {.rows = 330}, 64), {.accuracy = Accuracy::relative});
      checked_eig(grid, make<double>(grid, {.rows = 300}, 64), {.preconditioner = Preconditioner::scalapack});
    });
  }
}

// Ranks that wait for each other's panels at different points can deadlock, if the network's timing is unlucky.
TEST(Threads, RanksOfAProcessColumnPauseAtTheSameColumns) {
  if (!detail::blas_allows_threads()) GTEST_SKIP() << "this BLAS keeps its threads";
  on_grid(2, 1, [](const Grid& grid) {
    const Team team(3 - grid.row());
    const detail::ProcessGrid& processes = grid.processes();
    constexpr Index n = 400;
    const detail::Matrix<double> a(processes, processes.row_axis(n, 64), processes.column_axis(n, 64));
    const detail::TrailingPass<double> pass(a);
    std::vector<double> zeros(2 * n * detail::band_width);
    std::vector<double> product(zeros.size());
    const detail::Thin<double> x{zeros.data(), zeros.data()};
    for (const Index first : {16, 256, 384}) {  // from 384 on, one rank has no rows
      Index trace = 0;
      pass(first, x, x, x, {product.data(), &product[n * detail::band_width]},
           [&](Index /*done*/, Index next) { trace += next * next; });
      EXPECT_GT(trace, 0);
      EXPECT_EQ(a.comm().max(trace), trace) << first;
    }
  });
}

TEST(Threads, ASolveTakesTheBlasThreadsAsFarAsItHasCoresAndGivesThemBack) {
  if (!detail::blas_allows_threads()) GTEST_SKIP() << "this BLAS keeps its threads";
  const Grid grid(MPI_COMM_WORLD, 1, detail::Comm(MPI_COMM_WORLD).size());
  const int cores = detail::cores_per_rank(grid.processes().all());
  const BlasThreads offered(2);
  const int given = detail::blas_threads();
  std::set<std::pair<int, int>> seen;
  Control<double> control;
  control.progress = [&](const Progress& /*now*/) { seen.emplace(Team::size(), detail::blas_threads()); };
  checked_eig(grid, make<double>(grid, {.rows = 40}), {}, control);
  EXPECT_EQ(seen, (std::set{std::pair{std::min(given, cores), 1}}));
  EXPECT_EQ(detail::blas_threads(), given);
}

}  // namespace
}  // namespace lili::test
