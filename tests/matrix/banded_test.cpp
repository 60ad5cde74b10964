#include "matrix/banded.hpp"

#include "matrix/correction.hpp"
#include "matrix/random.hpp"
#include "matrix/redistribute.hpp"
#include "support/checks.hpp"

namespace lili::test {
namespace {

using detail::roundoff;

/// Entries that fall by a decade in every `decade` places from the diagonal, apart from one in a far corner.
Matrix<Complex> falling(const Grid& grid, Index m, Index n, double decade, std::uint64_t seed) {
  return matrix_of<Complex>(grid, m, n, 24, [&](Index i, Index j) {
    const double size = i == m - 2 && j == 3 ? 1e-3 : std::pow(0.1, std::abs(static_cast<double>(i - j)) / decade);
    return size * detail::random_normal<Complex>(seed, i, j);
  });
}

template <class T>
Index zeros_in(const Matrix<T>& a) {
  Index count = 0;
  for_each_entry(a, [&](Index /*i*/, Index /*j*/, const T& x) { count += x == T{0} ? 1 : 0; });
  return a.comm().sum(count);
}

TEST(Banded, ProductsKeepToTheirFloorsWithOrWithoutABand) {
  on_each_grid([](const Grid& grid) {
    for (const double decade : {6.0, 1e9}) {
      const auto a = falling(grid, 530, 500, decade, 1);
      const auto b = falling(grid, 500, 470, decade, 2);
      const auto thin = banded_product(a, b, std::vector(470, 1e-9));
      EXPECT_EQ(zeros_in(thin) > 40000, decade < 10);
      add(-1, product(a, b), thin);
      EXPECT_LT(worst_of(column_norms(thin)), 1e-9);

      const auto gram = banded_gram(a, std::vector(500, 1e-4), std::vector(500, 1e-5));
      EXPECT_EQ(zeros_in(gram) > 10000, decade < 10);
      add(-1, hermitian_product(a, a), gram);
      EXPECT_LT(worst_of(gram), 1e-9);
    }
  });
}

TEST(Banded, DroppingChangesAColumnByLessThanItsRounding) {
  on_grid(2, 2, [](const Grid& grid) {
    const auto a = falling(grid, 200, 200, 3, 1);
    for_each_entry(a, [](Index /*i*/, Index j, Complex& x) { x *= std::pow(0.5, j); });
    const auto trimmed = detail::converted<Complex>(a);
    drop_negligible(trimmed);
    EXPECT_GT(zeros_in(trimmed), 20000);
    add(-1, a, trimmed);
    const std::vector<double> changes = column_norms(trimmed);
    const std::vector<double> floors = column_floors(a, roundoff);
    for (Index j = 0; j < 200; ++j) EXPECT_LE(changes[j], floors[j]);
  });
}

TEST(Banded, TheSketchFindsALoneCosineAnywhere) {
  on_grid(3, 2, [](const Grid& grid) {
    constexpr Index n = 1100;
    const std::vector<double> ones(n, 1);
    // Columns with one entry each, so that their cosines are exact.
    const auto plain = [](Index i, Index j) { return i == (7 * j) % n ? 1.0 : 0.0; };
    for (std::uint64_t seed = 0; seed < 6; ++seed) {
      const auto p = static_cast<Index>(detail::random_bits(seed, 0, 0) % n);
      const auto q = static_cast<Index>(detail::random_bits(seed, 1, 0) % n);
      const auto a = matrix_of<double>(
          grid, n, n, 48, [&](Index i, Index j) { return plain(i, j) + (j == p ? 5e-15 * plain(i, q) : 0); });
      const Matrix<double> gram = sketched_gram(a, ones);
      EXPECT_FALSE(gram.absent());
      if (gram.absent()) continue;
      for_each_entry(gram, [&](Index i, Index j, double& x) {
        x -= i == j ? 1 : (std::minmax(i, j) == std::minmax(p, q) ? 5e-15 : 0);
      });
      EXPECT_EQ(worst_of(gram), 0) << p << ", " << q;
    }
    EXPECT_TRUE(sketched_gram(make<double>(grid, {.rows = n, .columns = n}), ones).absent());
  });
}

}  // namespace
}  // namespace lili::test
