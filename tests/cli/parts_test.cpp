/// The parts of the program that need no files: generators, the sizing of jobs and the limits of the machine.
#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <limits>
#include <string>
#include <vector>

#include "backend/blas.hpp"
#include "backend/node.hpp"
#include "cli/display/printable.hpp"
#include "cli/job/allowance.hpp"
#include "cli/job/sizing.hpp"
#include "gallery/generate.hpp"
#include "matrix/random.hpp"
#include "support/grids.hpp"

namespace lili::cli {
namespace {

using detail::Complex;
using detail::MatrixKind;
using detail::Recipe;
namespace fs = std::filesystem;

template <class T>
std::vector<T> made_alone(const Recipe& recipe) {
  const Grid alone(MPI_COMM_SELF, 1, 1);
  return test::gathered<T>(detail::generate<T>(alone.processes(), recipe));
}

std::vector<Recipe> every_recipe() {
  std::vector<Recipe> recipes;
  for (int k = 0; k <= static_cast<int>(MatrixKind::hilbert_cholesky); ++k) {
    const auto kind = static_cast<MatrixKind>(k);
    for (const Size size : {Size{1, 0}, Size{23, 0}, Size{30, 9}, Size{2, 17}}) {
      if (kind != MatrixKind::hilbert_cholesky || size.columns == 0) recipes.push_back({kind, size.rows, size.columns});
    }
  }
  return recipes;
}

template <class T>
void expect_the_same_on_every_grid() {
  const std::vector<Recipe> recipes = every_recipe();
  std::vector<std::vector<T>> wanted(recipes.size());
  std::transform(recipes.begin(), recipes.end(), wanted.begin(), made_alone<T>);
  test::on_each_grid([&](const Grid& grid) {
    for (std::size_t k = 0; k < recipes.size(); ++k) {
      const auto a = detail::generate<T>(grid.processes(), recipes[k], 1 + static_cast<Index>(k % 5));
      EXPECT_TRUE(test::gathered<T>(a) == wanted[k]) << "recipe " << k;
    }
  });
}

TEST(Generate, RealMatricesAreTheSameOnEveryGrid) { expect_the_same_on_every_grid<double>(); }
TEST(Generate, ComplexMatricesAreTheSameOnEveryGrid) { expect_the_same_on_every_grid<Complex>(); }

TEST(Generate, SeededMatricesHaveTheirTrueValues) {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    const auto n = static_cast<Index>(1 + detail::scramble(seed) % 40);
    const Recipe recipe{
        .kind = static_cast<MatrixKind>(1 + seed % 4), .rows = n, .indefinite = seed % 3 == 0, .seed = seed};
    std::vector<Complex> a = made_alone<Complex>(recipe);
    std::vector<double> values(n);
    EXPECT_TRUE(detail::heevd(n, a.data(), n, values.data()));
    const std::vector<double> wanted = true_values(recipe);
    for (Index k = 0; k < n; ++k) EXPECT_NEAR(values[k], wanted[k], 2e-14) << "seed " << seed;
  }
}

/// With one value at 1 and the rest near 0, the diagonal holds the squares of one eigenvector.
TEST(Generate, EigenvectorsLookNormallyDistributed) {
  const Index n = 256;
  double kurtosis = 0;
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    const std::vector<double> a = made_alone<double>({.kind = MatrixKind::clustered, .rows = n, .seed = seed});
    for (Index k = 0; k < n; ++k) kurtosis += n * detail::squared(a[k + k * n]) / 4;
  }
  EXPECT_NEAR(kurtosis, 3, 0.5);
}

std::string grid_for(Size size, Index ranks) {
  const Size grid = choose_grid({.size = size, .solves = true}, ranks);
  return std::to_string(grid.rows) + "x" + std::to_string(grid.columns);
}

TEST(Sizing, TheGridSuitsTheShape) {
  EXPECT_EQ(grid_for({4000, 4000}, 2), "1x2");
  EXPECT_EQ(grid_for({4000, 4000}, 7), "1x7");
  EXPECT_EQ(grid_for({4000, 4000}, 12), "3x4");
  EXPECT_EQ(grid_for({200'000, 200'000}, 10'000), "100x100");
  EXPECT_EQ(grid_for({40'000, 10'000}, 64), "16x4");
  EXPECT_EQ(grid_for({1'000'000, 100}, 64), "64x1");
  EXPECT_EQ(grid_for({100, 1'000'000}, 64), "64x1");
}

TEST(Sizing, ASquareMatrixGetsNoMoreGridRowsThanColumns) {
  for (Index ranks = 1; ranks < 300; ++ranks) {
    const Size grid = choose_grid({.size = {1003, 1003}}, ranks);
    EXPECT_EQ(grid.rows * grid.columns, ranks);
    EXPECT_LE(grid.rows, grid.columns);
  }
}

TEST(Sizing, ThinMatricesTakeMemoryInProportion) {
  for (const Size size : {Size{1'000'000, 100}, Size{100, 1'000'000}}) {
    const Workload work{.size = size, .solves = true};
    EXPECT_LE(size_job(work, choose_grid(work, 16)).matrix_bytes, 1.15 * 8e8 / 16);
  }
}

TEST(Sizing, TheAdvisedRankCountFitsAndHalfOfItDoesNot) {
  for (Index seed = 0; seed < 40; ++seed) {
    const auto draw = [&](Index k, std::uint64_t most) {
      return static_cast<Index>(detail::random_bits(1, seed, k) % most);
    };
    const Workload work{{30'000 + draw(0, 400'000), 30'000 + draw(1, 400'000)}, seed % 2 == 0, 8, true, true};
    const double memory = 1e9 * static_cast<double>(1 + draw(2, 300));
    const auto fits = [&](Index ranks) {
      const Sizing sizing = size_job(work, choose_grid(work, ranks));
      return sizing.fits_integers && sizing.bytes <= memory;
    };
    const Index ranks = ranks_that_fit(work, memory).value_or(1);
    EXPECT_TRUE(fits(ranks)) << "seed " << seed;
    EXPECT_TRUE(ranks == 1 || !fits(ranks / 2)) << "seed " << seed;
  }
}

TEST(Sizing, AnySizeThatAHeaderMayDeclareIsRefused) {
  const Index most = std::numeric_limits<Index>::max();
  const Workload work{{most, most}, true, 7, true, true};
  EXPECT_FALSE(size_job(work, {2, 3}).fits_integers);
  EXPECT_GT(size_job(work, {2, 3}).bytes, 1e38);
  EXPECT_FALSE(ranks_that_fit(work, detail::infinity));
}

TEST(Printable, KeepsLettersAndShowsAllElseAsBytes) {
  EXPECT_EQ(printable("a\\b \u00e9\u03bb\u884c\U0001d400"), "a\\b \u00e9\u03bb\u884c\U0001d400");
  EXPECT_EQ(printable(std::string("\t\x7f\0", 3)), R"(\x09\x7f\x00)");
  EXPECT_EQ(printable("\xc2\x85\xe2\x80\xa8"), R"(\xc2\x85\xe2\x80\xa8)");
  EXPECT_EQ(printable("\xc0\x9b\xe0\x80\x9b"), R"(\xc0\x9b\xe0\x80\x9b)");  // ESC, spelled too long
  EXPECT_EQ(printable("\xed\xa0\x80\xf4\x90\x80\x80"), R"(\xed\xa0\x80\xf4\x90\x80\x80)");
  EXPECT_EQ(printable("\xe2\x1b[\xe2\x82"), R"(\xe2\x1b[\xe2\x82)");
}

/// A made-up /sys/fs/cgroup.
class Cgroups : public testing::Test {
 protected:
  void TearDown() override { fs::remove_all(root_); }
  void put(const fs::path& name, const std::string& text) const {
    fs::create_directories((root_ / name).parent_path());
    std::ofstream(root_ / name) << text;
  }
  [[nodiscard]] detail::CgroupLimits limits() const { return detail::read_cgroup_limits(root_ / "membership", root_); }

 private:
  fs::path root_ = fs::temp_directory_path() / ("lili-cgroups-" + std::to_string(getpid()));
};

TEST_F(Cgroups, Version2HasTheTightestLimitOfAnyParent) {
  put("membership", "0::/job/step/task\n");
  put("job/memory.max", "8000000000\n");
  put("job/cpu.max", "250000 100000\n");
  put("job/step/memory.max", "4000000000\n");
  put("job/step/task/memory.max", "max\n");
  put("job/step/task/cpu.max", "max 100000\n");
  EXPECT_EQ(limits().bytes, 4e9);
  EXPECT_EQ(fs::path(limits().memory_group).filename(), "step");
  EXPECT_EQ(limits().cores, 2.5);
}

TEST_F(Cgroups, Version1InAContainerHasItsLimitsAtTheTop) {
  put("membership", "4:memory:/not/mounted\n2:cpu,cpuacct:/\n");
  put("memory/memory.limit_in_bytes", "2000000000\n");
  put("cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  put("cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(limits().bytes, 2e9);
  EXPECT_EQ(limits().cores, detail::infinity);
}

TEST_F(Cgroups, NoFilesMeanNoLimits) { EXPECT_EQ(limits().bytes, detail::infinity); }

}  // namespace
}  // namespace lili::cli
