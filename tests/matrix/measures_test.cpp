/// The measures by which the other tests judge a result must not pass a NaN.
#include <gtest/gtest-spi.h>

#include "support/checks.hpp"

namespace lili::test {
namespace {

constexpr Index order = 9;

template <class T>
Matrix<T> unit_matrix(const Grid& grid) {
  return matrix_of<T>(grid, order, order, 2, [](Index i, Index j) { return i == j ? 1.0 : 0.0; });
}

template <class T>
void expect_nan_vectors_fail(const Grid& grid, T bad) {
  const Matrix<T> a = unit_matrix<T>(grid);
  const std::vector<double> ones(order, 1);
  EXPECT_EQ(residual(a, a, a, ones, 1), 0);
  EXPECT_EQ(orthogonality(a, a), 0);
  EXPECT_EQ(worst_of(a), 1);
  for (const bool everywhere : {true, false}) {
    const Matrix<T> v = unit_matrix<T>(grid);
    for_each_entry(v, [&](Index i, Index j, T& x) { x = everywhere || (i == 2 && j == 3) ? bad : x; });
    EXPECT_FALSE(residual(a, v, v, ones, 1) <= residual_limit);
    EXPECT_FALSE(orthogonality(v, v) <= orthogonality_limit);
    EXPECT_TRUE(std::isnan(worst_of(v)));
  }
}

TEST(Measures, FailOnVectorsWithNaN) {
  on_each_grid([](const Grid& grid) {
    expect_nan_vectors_fail<double>(grid, not_a_number);
    expect_nan_vectors_fail<Complex>(grid, {0, not_a_number});
  });
}

TEST(Measures, FailOnValuesWithNaN) {
  on_each_grid([](const Grid& grid) {
    const Matrix<double> a = unit_matrix<double>(grid);
    const std::vector<double> ones(order, 1);
    for (const Index k : {Index{0}, order / 2, order - 1}) {
      std::vector<double> values = ones;
      values[k] = not_a_number;
      EXPECT_FALSE(residual(a, a, a, values, 1) <= residual_limit);
      EXPECT_TRUE(std::isnan(largest_difference(values, ones)));
      EXPECT_TRUE(std::isnan(worst_of(values)));
    }
  });
  Report report;
  report.values = {not_a_number};
  report.error_bounds = {1};
  EXPECT_NONFATAL_FAILURE(expect_bounds_hold(report, {0}), "value 0");
}

}  // namespace
}  // namespace lili::test
