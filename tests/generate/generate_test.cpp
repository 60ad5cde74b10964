#include <cmath>
#include <numbers>

#include "support/checks.hpp"

namespace lili::test {
namespace {

template <class T = double>
std::vector<double> values_of(const Grid& grid, const Recipe& recipe) {
  const Matrix<T> a = make<T>(grid, recipe);
  return (recipe.hermitian() ? eig<T>(grid, public_view(a), {}) : svd<T>(grid, public_view(a), {}, {})).values;
}

Index count_between(const std::vector<double>& values, double low, double high) {
  return std::count_if(values.begin(), values.end(), [=](double x) { return low < x && x <= high; });
}

template <class T>
void expect_the_same_on_every_grid(const Grid& grid, const Recipe& recipe) {
  const Grid alone(MPI_COMM_SELF, 1, 1);
  const std::vector<T> whole = gathered(make<T>(alone, recipe));
  EXPECT_EQ(std::ssize(whole), recipe.rows * recipe.width());
  EXPECT_TRUE(std::all_of(whole.begin(), whole.end(), [](T x) { return detail::is_finite(x); }));
  EXPECT_TRUE(gathered(make<T>(grid, recipe, 3)) == whole);
}

TEST(Generate, EveryKindIsTheSameOnEveryGrid) {
  on_each_grid([](const Grid& grid) {
    for (const detail::NamedKind& entry : detail::matrix_kinds) {
      SCOPED_TRACE(entry.name);
      EXPECT_EQ(detail::find_kind(entry.name), &entry);
      for (const auto& [rows, columns] : {std::pair{1, 0}, {2, 0}, {23, 0}, {19, 7}, {5, 14}}) {
        if (entry.kind == MatrixKind::hilbert_cholesky && columns > 0) continue;
        const Recipe recipe{.kind = entry.kind, .rows = rows, .columns = columns, .seed = 5};
        expect_the_same_on_every_grid<double>(grid, recipe);
        expect_the_same_on_every_grid<Complex>(grid, recipe);
      }
    }
  });
}

TEST(Generate, KnownValuesAreThoseOfTheMatrix) {
  on_grid(1, 1, [](const Grid& grid) {
    for (const detail::NamedKind& entry : detail::matrix_kinds) {
      SCOPED_TRACE(entry.name);
      for (const Index columns : {0, 50}) {
        if (!has_known_values(entry.kind)) continue;
        const Recipe recipe{.kind = entry.kind, .rows = 45, .columns = columns};
        const std::vector<double> known = true_values(recipe);
        EXPECT_LE(largest_difference(values_of(grid, recipe), known), 1e-14 * detail::largest(known));
      }
    }
  });
}

TEST(Generate, ComplexModelsHaveTheValuesOfTheRealOnes) {
  on_grid(1, 1, [](const Grid& grid) {
    for (const MatrixKind kind :
         {MatrixKind::laplacian, MatrixKind::kernel, MatrixKind::spins, MatrixKind::stiffness, MatrixKind::kahan}) {
      const Recipe recipe{.kind = kind, .rows = 30};
      const std::vector<double> real = values_of(grid, recipe);
      EXPECT_LE(largest_difference(values_of<Complex>(grid, recipe), real), 1e-14 * detail::largest(real));
      const std::vector<Complex> entries = gathered(make<Complex>(grid, recipe));
      EXPECT_TRUE(std::any_of(entries.begin(), entries.end(), [](Complex x) { return x.imag() != 0; }));
    }
  });
}

TEST(Generate, TheLaplacianHasItsClosedForm) {
  std::vector<double> wanted;
  for (const int side : {6, 2, 1}) {
    const auto mode = [side](int k) { return 2 - 2 * std::cos(std::numbers::pi * (k + 1) / (side + 1)); };
    for (int k = 0; k < side * side; ++k) wanted.push_back(mode(k % side) + mode(k / side));
  }
  std::sort(wanted.begin(), wanted.end());
  on_grid(1, 1, [&](const Grid& grid) {
    EXPECT_LE(largest_difference(values_of(grid, {.kind = MatrixKind::laplacian, .rows = 41}), wanted), 1e-13);
  });
}

TEST(Generate, TheKagomeLatticeHasItsThreeBands) {
  std::vector<double> wanted{0};
  for (const int side : {4, 1}) {
    for (int k = 0; k < side * side; ++k) {
      const auto wave = [side](int steps) { return 2 * std::cos(2 * std::numbers::pi * steps / side); };
      const double root = std::sqrt(3 + wave(k % side) + wave(k / side) + wave(k % side - k / side));
      wanted.insert(wanted.end(), {-1 - root, -1 + root, 2});
    }
  }
  std::sort(wanted.begin(), wanted.end());
  on_grid(1, 1, [&](const Grid& grid) {
    EXPECT_LE(largest_difference(values_of(grid, {.kind = MatrixKind::kagome, .rows = 52}), wanted), 1e-13);
  });
}

TEST(Generate, TheSpinRingKeepsItsGroundStateAtAnyOrder) {
  on_grid(1, 1, [](const Grid& grid) {
    for (const Index n : {64, 50}) {
      const std::vector<double> values = values_of(grid, {.kind = MatrixKind::spins, .rows = n});
      EXPECT_NEAR(values.front(), -1 - std::sqrt(13.0) / 2, 1e-13);
      // The ferromagnetic multiplet has one state in each sector.
      EXPECT_EQ(count_between(values, 1.5 - 1e-13, 1.5 + 1e-13), n == 64 ? 7 : 3);
    }
  });
}

TEST(Generate, TheSpectraHaveTheirFeatures) {
  on_grid(1, 1, [](const Grid& grid) {
    const auto values = [&](MatrixKind kind) { return values_of(grid, {.kind = kind, .rows = 120}); };
    EXPECT_EQ(count_between(values(MatrixKind::molecule), -20, -20 + 1e-4), 3);
    EXPECT_EQ(count_between(values(MatrixKind::molecule), -1.3, 0.05), 12);
    EXPECT_EQ(count_between(values(MatrixKind::covariance), -1e-12, 1e-12), 60);
    EXPECT_EQ(count_between(values(MatrixKind::kernel), 1e-8, 120), 120);
    EXPECT_EQ(count_between(values(MatrixKind::stepped), 0.999e-3, 1.001e-3), 24);
    EXPECT_EQ(count_between(values(MatrixKind::low_rank), 1e-13, 1), 30);
    EXPECT_EQ(count_between(values(MatrixKind::penalty), 0.9e20, 1.1e20), 5);
    EXPECT_EQ(count_between(values(MatrixKind::kahan), -1, 1e-13), 1);
    const std::vector<double> plate = values(MatrixKind::stiffness);
    EXPECT_GT(plate.front(), 0);
    EXPECT_GT(plate.back(), 1e6 * plate.front());
    const std::vector<double> arrow = gathered(make<double>(grid, {.kind = MatrixKind::arrowhead, .rows = 9}));
    EXPECT_EQ(std::count(arrow.begin(), arrow.end(), 0.0), 8 * 7);
  });
}

}  // namespace
}  // namespace lili::test
