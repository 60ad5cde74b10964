#include "jacobi/steps/cluster_solve.hpp"
#include "matrix/correction.hpp"
#include "matrix/scalapack_grid.hpp"
#include "precondition/band_solve.hpp"
#include "precondition/orthogonalize.hpp"
#include "support/checks.hpp"

extern "C" void pb_topget_(const int* context, const char* operation, const char* scope, char* topology);

namespace lili::test {
namespace {

using detail::ScalapackGrid;

/// Single precision should give residuals and orthogonality near 1e-6; a failure gives about 1.
template <class T>
void expect_single_accuracy(const Matrix<T>& a, const Matrix<T>& v) {
  EXPECT_LT(probe_orthogonality(v), 1e-4);
  EXPECT_LT(probe_residual(hermitian_operator(a), v), 2e-5 * estimate_norm(a));
}

template <class T>
Matrix<T> single_eigenvectors(const Matrix<T>& a) {
  return detail::BandSolve<T>::in_single(a).all_vectors();
}

template <class T>
void check_scalapack(const Grid& grid, Index n) {
  SCOPED_TRACE("n = " + std::to_string(n));
  const ScalapackGrid corner(grid.processes(), n, n);
  const Matrix<T> a = corner.copy_of(make<T>(grid, {.rows = n}));
  const auto single = to_single(a, 1);
  const auto vectors = Matrix<detail::Single<T>>::like(a);
  EXPECT_TRUE(pheevd(corner.array(single), corner.array(vectors)));
  expect_single_accuracy(a, detail::converted<T>(vectors));
}

// With ScaLAPACK's own workspace query, n = 50 on one rank gives wrong vectors, and n = 100 on two ranks hangs.
// With n up to the block size, ranks that own nothing get no values.
TEST(ScalapackTraps, SmallMatricesAndEmptyRanks) {
  on_each_grid([](const Grid& grid) {
    for (const Index n : {1, 2, 50, 64, 100, 129, 200}) {
      check_scalapack<double>(grid, n);
      check_scalapack<Complex>(grid, n);
    }
  });
}

// The query returns a float, which rounds down here, and pssyevd then refuses its own answer.
TEST(ScalapackTraps, AWorkspaceBeyondTheIntegersOfAFloat) {
  on_grid(1, 1, [](const Grid& grid) { check_scalapack<double>(grid, 3000); });
}

TEST(ScalapackTraps, AWorkspaceBeyond32BitsIsRefusedOnAllRanks) {
  on_grid(1, 2, [](const Grid& grid) {
    const ScalapackGrid corner(grid.processes(), 50000, 50000);
    const detail::View<float> unallocated(grid.processes(), grid.processes().row_axis(50000, 64),
                                          grid.processes().column_axis(50000, 64), nullptr, 50000);
    expect_refusal(Cause::too_large, "32-bit",
                   [&] { return pheevd(corner.array(unallocated), corner.array(unallocated)); });
  });
}

// pdorgqr can return without restoring it, and ranks that differ in it deadlock in their next PBLAS call.
TEST(ScalapackTraps, TheBroadcastTopologyIsLeftAsItWas) {
  on_grid(1, 2, [](const Grid& grid) {
    const auto topology = [] {
      const int context = -1;
      char letter = 0;
      pb_topget_(&context, "B", "R", &letter);
      return letter;
    };
    const char before = topology();
    householder_orthonormalize(make<double>(grid, {.rows = 32}));
    EXPECT_EQ(topology(), before);
  });
}

TEST(SingleSolve, WorksOnAnyGridBlockAndScale) {
  on_each_grid([](const Grid& grid) {
    for (const Index n : {40, 257, 391}) {
      const auto a = make<double>(grid, {.rows = n}, n == 257 ? 7 : 64);
      for_each_entry(a, [](Index i, Index j, double& x) { x = 1e100 * (x + (i == j ? 1e4 : 0)); });
      const auto v = single_eigenvectors(a);
      for_each_diagonal(a, [](Index /*i*/, double& x) { x -= 1e104; });  // the shift has to resolve what is left
      expect_single_accuracy(a, v);
    }
    const auto a = make<Complex>(grid, {.rows = 290});
    expect_single_accuracy(a, single_eigenvectors(a));
  });
}

TEST(SingleSolve, GivesVectorsThatNeedNoOrthogonalisation) {
  on_each_grid([](const Grid& grid) {
    for (const MatrixKind kind : {MatrixKind::random, MatrixKind::cluster, MatrixKind::clustered}) {
      const auto a = make<Complex>(grid, {.kind = kind, .rows = 210});
      const auto v = single_eigenvectors(a);
      expect_single_accuracy(a, v);
      EXPECT_LT(orthogonality(v, v), 1e-14);
    }
  });
}

// With three process rows, each process column sums in its own way; the columns of a rank-one matrix cancel to noise.
TEST(SingleSolve, ProcessColumnsAgreeOnTheReflectors) {
  on_grid(3, 2, [](const Grid& grid) {
    const auto x = make<double>(grid, {.rows = 1, .columns = 300});
    const auto a = hermitian_product(x, x);
    expect_single_accuracy(a, single_eigenvectors(a));
  });
}

// Three products with random vectors find an error in two columns, which four power iterations underrate.
TEST(Orthogonalize, StopsOnWhatItHasMeasured) {
  on_grid(1, 2, [](const Grid& grid) {
    for (const double error : {2e-5, 5e-5, 1e-4, 3e-4}) {
      const auto v = make<Complex>(grid, {.kind = MatrixKind::geometric, .rows = 90, .columns = 90, .condition = 1});
      add(error, v.column_range(3, 1), v.column_range(35, 1));
      orthogonalize(v, Orthogonalization::newton_schulz);
      EXPECT_LT(orthogonality(v, v), 5e-15);
    }
  });
}

TEST(ClusterSolve, DropsOnlyNoiseAndSaysHowMuch) {
  on_grid(2, 2, [](const Grid& grid) {
    constexpr Index n = 200;
    for (const double size : {1e-12, 1e-6}) {
      auto t = make<double>(grid, {.rows = n});
      for_each_entry(t, [&](Index i, Index j, double& x) { x = size * x + (i == j ? 1 : 0); });
      detail::State<double> state;
      state.reset(std::move(t));
      state.weights.assign(n, 1);
      const Options options;
      detail::Monitor monitor(state.t.comm(), options, Control<double>{});
      const auto in_single = [](const ConstView<double>& block) {
        Matrix<double> q = single_eigenvectors(detail::converted<double>(block));
        orthogonalize(q, Orthogonalization::newton_schulz);
        return q;
      };
      detail::solve_clusters<double>(state, detail::AbsoluteRule(n, 1), {{0, n}},
                                     {detail::single_resolution, in_single}, monitor);
      const double dropped = monitor.dropped();
      const bool is_noise = size < 1e-9;  // what single precision leaves of it
      EXPECT_EQ(dropped > 0, is_noise);
      EXPECT_EQ(worst_of(state.t) == 0, is_noise);
      EXPECT_LT(dropped, 1e-15);
    }
  });
}

TEST(Orthogonalize, TakesAnyBasis) {
  on_each_grid([](const Grid& grid) {
    for (const auto method : {Orthogonalization::newton_schulz, Orthogonalization::householder}) {
      for (const double noise : {0.0, 1e-7, 1e-4, 1.0}) {
        const auto v = make<Complex>(grid, {.kind = MatrixKind::geometric, .rows = 70, .columns = 70, .condition = 1});
        add(noise, make<Complex>(grid, {.rows = 70, .columns = 70}), v);
        EXPECT_GE(probe_orthogonality(v), noise);
        orthogonalize(v, method);
        EXPECT_LT(orthogonality(v, v), 5e-15);
      }
      const Matrix<double> zero(grid.processes(), 9, 9, 2);
      orthogonalize(zero, method);
      EXPECT_LT(orthogonality(zero, zero), 1e-15);
    }
  });
}

}  // namespace
}  // namespace lili::test
