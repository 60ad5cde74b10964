#include <numeric>
#include <random>

#include "backend/large_gemm.hpp"
#include "matrix/random.hpp"
#include "matrix/redistribute.hpp"
#include "support/checks.hpp"

namespace lili::test {
namespace {

using detail::Axis;
using detail::Shape;

Complex entry(std::uint64_t seed, Index i, Index j) { return detail::random_normal<Complex>(seed, i, j); }

Matrix<Complex> filled(const Grid& grid, const Axis& rows, const Axis& columns, std::uint64_t seed) {
  Matrix<Complex> a(grid.processes(), rows, columns);
  for_each_entry(a, [&](Index i, Index j, Complex& x) { x = entry(seed, i, j); });
  return a;
}

/// Seeded sizes and distributions, the same on every rank.
class Draw {
 public:
  explicit Draw(const Grid& grid) : grid_(&grid) {}
  Index number(Index most) { return 1 + static_cast<Index>(detail::random_bits(7, count_++, 0) % most); }
  Axis rows(Index n) { return {n, number(9), grid_->rows(), grid_->row(), number(30)}; }
  Axis columns(Index n) { return {n, number(9), grid_->columns(), grid_->column(), number(30)}; }

 private:
  const Grid* grid_;
  Index count_ = 0;
};

TEST(Axis, LocalAndGlobalIndicesAreInverse) {
  for (const Index shift : {0, 3, 17}) {
    Index total = 0;
    for (int me = 0; me < 4; ++me) {  // the fourth process is outside
      const Axis axis(50, 4, 3, me, shift);
      total += axis.local_size();
      for (Index li = 0; li < axis.local_size(); ++li) {
        EXPECT_EQ(axis.local(axis.global(li)), li);
        EXPECT_EQ((axis.global(li) + shift) / 4 % 3, me);
      }
    }
    EXPECT_EQ(total, 50);
  }
}

TEST(Axis, BlocksAreHalvedOnlyToEvenOutALargeMatrix) {
  EXPECT_EQ(detail::balanced_block(2000, 2000, 1, 2), 32);  // 1008 columns on the first rank, not 1024
  EXPECT_EQ(detail::balanced_block(2048, 2048, 1, 2), 64);
  EXPECT_EQ(detail::balanced_block(2000, 2000, 1, 1), 64);
  EXPECT_EQ(detail::balanced_block(200, 200, 1, 2), 64);
  EXPECT_EQ(detail::balanced_block(200000, 200000, 100, 100), 32);
}

TEST(Redistribute, CopiesPermutesAndTransposesBetweenAnyLayouts) {
  on_each_grid([](const Grid& grid) {
    Draw draw(grid);
    for (int trial = 0; trial < 12; ++trial) {
      const Index m = draw.number(trial == 0 ? 1500 : 40);
      const Index n = draw.number(trial == 0 ? 900 : 40);
      const Axis rows = draw.rows(m);
      const auto a = filled(grid, rows, draw.columns(n), 1);
      std::vector<Index> order(n);
      std::iota(order.begin(), order.end(), 0);
      std::shuffle(order.begin(), order.end(), std::mt19937(trial));
      const Axis other_rows = draw.rows(m);
      const auto b = filled(grid, other_rows, draw.columns(n), 2);
      copy(a, b, {}, order);
      const Axis flipped_rows = draw.rows(n);
      const auto c = filled(grid, flipped_rows, draw.columns(m), 3);
      copy_adjoint(a, c);
      Index wrong = 0;
      for_each_entry(b, [&](Index i, Index j, Complex x) { wrong += x != entry(1, i, order[j]) ? 1 : 0; });
      for_each_entry(c, [&](Index i, Index j, Complex x) { wrong += x != std::conj(entry(1, j, i)) ? 1 : 0; });
      EXPECT_EQ(wrong, 0);
    }
  });
}

TEST(Redistribute, MirrorsTheLowerTriangle) {
  on_each_grid([](const Grid& grid) {
    Draw draw(grid);
    for (const Index n : {1, 23, 700}) {
      const Axis rows = draw.rows(n);
      const auto a = filled(grid, rows, draw.columns(n), 1);
      mirror_lower(a);
      Index wrong = 0;
      for_each_entry(a, [&](Index i, Index j, Complex x) {
        const Complex wanted = i > j ? entry(1, i, j) : i < j ? std::conj(entry(1, j, i)) : entry(1, i, i).real();
        wrong += x != wanted ? 1 : 0;
      });
      EXPECT_EQ(wrong, 0);
    }
  });
}

/// A has `reach` subdiagonals. The sides leave parts of tiles, of slivers and of blocks. Entries beside C must stay,
/// and those in it count only with β.
template <class T>
void check_large_gemm(const Grid& grid, T alpha, Index reach) {
  constexpr Index side = 620;
  const auto filled = [&](std::uint64_t seed) {
    return matrix_of<T>(grid, side, side, 16, [seed](Index i, Index j) {
      return static_cast<T>(detail::random_normal<detail::Double<T>>(seed, i, j));
    });
  };
  const auto a = filled(1);
  const auto b = filled(2);
  for_each_entry(a, [&](Index i, Index j, T& x) { x = std::abs(i - j) > reach ? T{0} : x; });
  const Index leading = a.leading();
  for (const auto& [m, n, k] : {std::array<Index, 3>{611, 49, 531}, {17, 613, 129}, {256, 258, 16}}) {
    for (const auto op : {detail::Op::none, detail::Op::adjoint}) {
      for (const T beta : {T{0}, T{1}}) {
        const auto c = detail::converted<T>(a);
        const auto wanted = detail::converted<T>(a);
        if (beta == T{0}) for_each_entry(c.part(0, 0, m, n), [](Index /*i*/, Index /*j*/, T& x) { x = NAN; });
        large_gemm(op, m, n, k, alpha, a.data(), leading, b.data(), leading, beta, c.data(), leading);
        gemm(op, detail::Op::none, m, n, k, alpha, a.data(), leading, b.data(), leading, beta, wanted.data(), leading);
        const double limit = 45 * std::numeric_limits<detail::Real<T>>::epsilon() * largest_entry(wanted);
        EXPECT_TRUE(all_pairs(c, wanted, [limit](T x, T y) { return std::abs(x - y) < limit; })) << m << " x " << n;
      }
    }
  }
}

TEST(LargeGemm, AgreesWithTheBlasOverSeveralTiles) {
  at_each_width([] {
    on_grid(1, 1, [](const Grid& grid) {
      for (const Index reach : {1000, 40}) {
        check_large_gemm<double>(grid, -2, reach);
        check_large_gemm<float>(grid, 0.5, reach);
        check_large_gemm<Complex>(grid, {0.5, -2}, reach);
        check_large_gemm<detail::ComplexFloat>(grid, {0.5, -2}, reach);
      }
    });
  });
}

TEST(Product, AgreesWithTheLocalProductOverSeveralPanels) {
  on_each_grid([](const Grid& grid) {
    Draw draw(grid);
    for (const auto& [m, k, n] : {std::array<Index, 3>{1, 1, 1}, {3, 600, 20}, {30, 2, 9}, {41, 37, 5}}) {
      const Axis rows = draw.rows(m);
      const Axis columns = draw.columns(n);
      const auto a = filled(grid, rows, draw.columns(k), 1);
      const auto b = filled(grid, draw.rows(k), columns, 2);
      const auto c = product(a, b);
      const auto d = filled(grid, draw.rows(k), columns, 3);
      multiply_adjoint(a, c, d);
      const std::vector<Complex> whole = gathered(c);
      for_each_entry(c, [&, inner = k](Index i, Index j, Complex x) {
        for (Index l = 0; l < inner; ++l) x -= entry(1, i, l) * entry(2, l, j);
        EXPECT_LT(std::abs(x), 1e-11);
      });
      for_each_entry(d, [&, inner = m](Index i, Index j, Complex x) {
        for (Index l = 0; l < inner; ++l) x -= std::conj(entry(1, l, i)) * whole[l + j * inner];
        EXPECT_LT(std::abs(x), 1e-11);
      });
    }
  });
}

TEST(Product, TriangularShapesGiveWhatTheFullOnesDo) {
  on_each_grid([](const Grid& grid) {
    const auto a = make<double>(grid, {.rows = 20, .columns = 300});
    const auto full = make<double>(grid, {.rows = 300, .columns = 300});
    multiply_adjoint(a, a, full);
    for_each_pair(hermitian_product(a, a), full, [](double x, double y) { EXPECT_NEAR(x, y, 1e-13); });
    const auto tall = make<double>(grid, {.rows = 300, .columns = 20});
    const auto rest = product(tall, a);
    add_lower_product(-1.0, tall.part(7, 0, 293, 20), a.column_range(7, 293), rest.part(7, 7, 293, 293));
    keep_lower(rest);
    EXPECT_LT(worst_of(rest.column_range(7, 293)), 1e-13);

    for_each_entry(full, [](Index i, Index j, double& x) { x = i < j ? 0 : x; });
    const auto c = product(a, full);
    multiply(-1.0, a, full, 1.0, c, Shape::lower);
    EXPECT_LT(worst_of(c), 1e-11);
    const auto square = product(full, full);
    multiply(-1.0, full, full, 1.0, square, Shape::triangles);
    EXPECT_LT(worst_of(square), 1e-10);
    multiply_adjoint(full, full, square, Shape::triangles);
    mirror_lower(square);
    for_each_pair(hermitian_product(full, full), square, [](double x, double y) { EXPECT_NEAR(x, y, 1e-10); });
  });
}

TEST(Reduce, NormsSurviveTheWholeExponentRange) {
  on_each_grid([](const Grid& grid) {
    const std::vector<double> sizes{1e-300, 0, 1, 1e300};
    const auto a = matrix_of<double>(grid, 16, 4, 3, [&](Index /*i*/, Index j) { return sizes[j]; });
    const std::vector<double> norms = column_norms(a);
    for (Index j = 0; j < 4; ++j) EXPECT_NEAR(norms[j], 4 * sizes[j], 1e-14 * sizes[j]);
  });
}

TEST(Comm, AFailureOnOneRankIsThrownOnAll) {
  on_grid(2, 2, [](const Grid& grid) {
    const detail::Comm& all = grid.processes().all();
    expect_refusal(Cause::memory, "rank 2", [&] { detail::Buffer<double>(all, all.rank() == 2 ? Index{1} << 60 : 1); });
    expect_refusal(Cause::runtime, "the last", [&] {
      all.together([&] {
        if (all.rank() == 3) throw std::logic_error("the last");
      });
    });
  });
}

TEST(Grid, RefusesAShapeThatDoesNotFit) {
  expect_refusal(Cause::argument, "does not fit", [] { Grid(MPI_COMM_WORLD, 5, 7); });
}

TEST(Redistribute, AnOrderMayRepeatItsSource) {
  on_each_grid([](const Grid& grid) {
    const auto from = matrix_of<double>(grid, 2, 30, 4, [](Index i, Index j) { return i + 2 * j; });
    const Matrix<double> to(grid.processes(), 90, 30, 4);
    std::vector<Index> order(90, 1);
    order[7] = 0;
    detail::copy(from, to, detail::Order(order));
    for_each_entry(to, [&](Index i, Index j, double x) { EXPECT_EQ(x, order[i] + 2 * j); });
  });
}

}  // namespace
}  // namespace lili::test
