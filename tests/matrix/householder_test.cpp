#include "matrix/householder.hpp"

#include "matrix/correction.hpp"
#include "matrix/random.hpp"
#include "support/checks.hpp"

namespace lili::test {
namespace {

/// Expects A = Q R, column by column, with a triangular R and a unitary Q.
template <class T>
void check_factors(const Matrix<T>& a) {
  const auto r = detail::factorable<T>(a.grid(), a.row_axis(), a.columns());
  copy(a, r);
  const detail::Reflectors<T> q(r);
  for_each_entry(r, [](Index i, Index j, const T& x) { EXPECT_TRUE(i <= j || x == T{0}) << i << ", " << j; });
  const auto restored = Matrix<T>::like(a);
  copy(r, restored);
  q.apply(restored);
  add(-1, a, restored);
  const std::vector<double> errors = column_norms(restored);
  const std::vector<double> norms = column_norms(a);
  for (Index j = 0; j < a.columns(); ++j) EXPECT_LE(errors[j], 1e-14 * norms[j]) << "column " << j;
  const Matrix<T> basis = q.basis(a.column_axis());
  EXPECT_LT(orthogonality(basis, basis), 2e-14);
}

TEST(Householder, FactorsAnyShapeOnAnyGrid) {
  on_each_grid([](const Grid& grid) {
    for (const auto& [m, n] : {std::pair{1, 1}, {9, 9}, {700, 5}, {129, 129}, {300, 270}}) {
      SCOPED_TRACE(std::to_string(m) + " x " + std::to_string(n));
      check_factors(make<double>(grid, {.rows = m, .columns = n}, 7));
      check_factors(
          make<Complex>(grid, {.kind = MatrixKind::column_graded, .rows = m, .columns = n, .condition = 1e99}, 64));
    }
  });
}

TEST(Householder, ATallMatrixIsSpreadOverAllProcessColumns) {
  on_each_grid([](const Grid& grid) {
    for (const Index n : {12, 100, 128, 300, 2000}) {
      const auto r = detail::factorable<double>(grid.processes(), grid.processes().row_axis(8, 4), n);
      const Index share = detail::ceil_div(n, grid.columns());
      EXPECT_LE(2 * r.local_columns(), 3 * share) << n;
      EXPECT_LE(2 * r.column_axis().block(), share) << n;
    }
  });
}

TEST(Householder, ZerosAnywhereAreSkippedSafely) {
  on_each_grid([](const Grid& grid) {
    const std::vector<std::function<bool(Index, Index)>> patterns{
        [](Index i, Index j) { return i >= j && i < j + 40; }, [](Index i, Index j) { return i + j == 399; },
        [](Index i, Index j) { return j % 3 == 0 && i % 50 < 9; }, [](Index /*i*/, Index /*j*/) { return false; }};
    for (const auto& filled : patterns) {
      check_factors(matrix_of<double>(grid, 400, 400, 32, [&](Index i, Index j) {
        return filled(i, j) ? detail::random_normal<double>(1, i, j) : 0;
      }));
    }
  });
}

TEST(Householder, LaterColumnsOfQAreOrthogonalToA) {
  on_grid(2, 3, [](const Grid& grid) {
    const auto a = make<Complex>(grid, {.rows = 200, .columns = 130});
    const auto rest = detail::orthonormal_columns<Complex>(a, 130, a.grid().column_axis(50, 16));
    const Matrix<Complex> products(a.grid(), 130, 50, 16);
    multiply_adjoint(a, rest, products);
    EXPECT_LT(worst_of(products), 1e-13);
    EXPECT_LT(orthogonality(rest, rest), 2e-14);
  });
}

}  // namespace
}  // namespace lili::test
