/// Equal values and equal entries, whose small errors add up instead of cancelling.
#include <numbers>

#include "matrix/correction.hpp"
#include "matrix/householder.hpp"
#include "matrix/scale.hpp"
#include "precondition/orthogonalize.hpp"
#include "support/checks.hpp"

namespace lili::test {
namespace {

/// Half of them are −1 and the others 1, of which the last `count` stand above it in steps of `gap` roundings.
std::vector<double> with_tail(Index n, Index count, double gap) {
  std::vector<double> values(n, 1);
  std::fill_n(values.begin(), n / 2, -1);
  for (Index k = 0; k < count; ++k) values[n - count + k] += static_cast<double>(k + 1) * gap * detail::roundoff;
  return values;
}

template <class T>
Matrix<T> with_values(const Grid& grid, const std::vector<double>& values) {
  const Index n = std::ssize(values);
  const auto random = make<T>(grid, {.rows = n, .columns = n});
  const Matrix<T> q = detail::orthonormal_columns<T>(random, 0, random.column_axis());
  const auto adjoint = Matrix<T>::like(q);
  copy_adjoint(q, adjoint);
  scale_columns(q, values);
  Matrix<T> a = product(q, adjoint);
  mirror_lower(a);
  return a;
}

template <class T>
void check_tail(const Grid& grid, Index count, double gap) {
  constexpr Index n = 400;
  constexpr Index wanted = 20;
  constexpr double limit = 1e-14;
  std::vector<double> values = with_tail(n, count, gap);
  const auto a = with_values<T>(grid, values);
  const Report whole = checked_eig(grid, a, {.preconditioner = Preconditioner::double_precision});
  EXPECT_LT(largest_difference(whole.values, values), limit);
  const auto v = Matrix<T>::like(a);
  const PartReport part = eig_part<T>(grid, public_view(a), Part::largest(wanted), public_view(v));
  EXPECT_LT(largest_difference(part.values, std::vector(values.end() - wanted, values.end())), limit);
  for (double& value : values) value = std::abs(value);
  std::ranges::reverse(values);
  EXPECT_LT(largest_difference(checked_svd(grid, a).values, values), limit);
}

TEST(Equal, ValuesCloseToAMultipleOneDoNotHideInIt) {
  on_grid(2, 1, [](const Grid& grid) { check_tail<double>(grid, 16, 9); });
  on_grid(1, 2, [](const Grid& grid) { check_tail<Complex>(grid, 4, 40); });
}

TEST(Equal, AMultipleValueAloneCostsNoClusterSolve) {
  on_grid(1, 2, [](const Grid& grid) {
    const auto a = make<double>(grid, {.kind = MatrixKind::projector, .rows = 400});
    EXPECT_FALSE(
        went_through(checked_eig(grid, a, {.preconditioner = Preconditioner::double_precision}), "cluster_solves"));
  });
}

/// The largest column norm of Qᵀ Q − I. The BLAS's own sums of equal terms would err by more.
double exact_orthogonality(const Matrix<double>& q) {
  const std::vector<double> whole = gathered(q);
  const Index m = q.rows();
  double worst = 0;
  for (Index j = 0; j < q.columns(); ++j) {
    long double squares = 0;
    for (Index i = 0; i < q.columns(); ++i) {
      long double sum = i == j ? -1 : 0;
      for (Index k = 0; k < m; ++k) sum += static_cast<long double>(whole[k + i * m]) * whole[k + j * m];
      squares += sum * sum;
    }
    worst = worst_of(worst, std::sqrt(static_cast<double>(squares)));
  }
  return worst;
}

TEST(Equal, LongSumsKeepTheirDigitsAtEachWidth) {
  constexpr Index length = 1'000'003;
  constexpr double limit = 64 * detail::roundoff;  // half a rounding for each term of a stretch
  on_grid(1, 1, [](const Grid& grid) {
    for (const double entry : {0.1, 1 / 3.0, std::numbers::pi}) {
      const auto x = matrix_of<double>(grid, length, 1, 64, [&](Index /*i*/, Index /*j*/) { return entry; });
      const double exact = entry * entry * length;
      at_each_width([&] {
        EXPECT_NEAR(detail::real_dot(x.column(0), x.column(0), length) / exact, 1, limit);
        EXPECT_NEAR(column_norms(x)[0] / std::sqrt(exact), 1, limit);
      });
    }
  });
}

// The reduction of a matrix of equal entries has such reflectors.
TEST(Equal, ReflectorsOfEqualEntriesStayOrthogonal) {
  on_grid(1, 1, [](const Grid& grid) {
    constexpr Index count = 32;
    constexpr double limit = 2.5e-14;  // one long sum for each product of two leaves 4e-14 or more
    for (Index m = 500; m < 1000; m += 50) {
      const auto vectors = matrix_of<double>(grid, m, count, count, [&](Index i, Index j) {
        return i > j ? 1 / std::sqrt(static_cast<double>(m - j)) : i == j ? 1.0 : 0.0;
      });
      at_each_width([&] {
        const detail::Reflectors<double> q(vectors, std::vector(count, 1.0));
        EXPECT_LT(exact_orthogonality(q.basis(vectors.column_axis())), limit) << m;
      });
    }
  });
}

// The SVD orthogonalises V after it has formed U.
TEST(Equal, OrthogonalisingKeepsTheSignsThoughItsSumsCannotSettle) {
  on_grid(1, 1, [](const Grid& grid) {
    for (Index m = 20000; m < 30000; m += 1000) {
      const auto v = matrix_of<double>(grid, m, 2, 64, [&](Index i, Index j) {
        return (j == 1 && i >= m / 2 ? -1 : 1) / std::sqrt(static_cast<double>(m));
      });
      const auto change = detail::converted<double>(v);
      orthogonalize(v, Orthogonalization::newton_schulz);
      add(-1, v, change);
      EXPECT_LT(worst_of(column_norms(change)), 1e-12) << m;
    }
  });
}

}  // namespace
}  // namespace lili::test
