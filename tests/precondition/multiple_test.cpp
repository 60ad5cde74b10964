/// Multiple values in the band: short vectors for long runs, and multiplets for short ones.
#include <numeric>

#include "matrix/random.hpp"
#include "matrix/scale.hpp"
#include "precondition/band/bisection.hpp"
#include "precondition/band/multiplets.hpp"
#include "precondition/band/runs.hpp"
#include "precondition/band/windows.hpp"
#include "precondition/band_solve.hpp"
#include "support/bands.hpp"

namespace lili::test {
namespace {

using detail::Band;
using detail::band_width;

const Options in_double{.preconditioner = Preconditioner::double_precision};

/// Copies of one random block, each joined to the next by one entry. Its rows sum to less than 1.
template <class T>
Band<T> copies_of_block(Index n, Index block, double joint) {
  Band<T> band(n);
  for (Index j = 0; j < n; ++j) {
    band(0, j) = detail::random_normal<double>(1, 0, j % block) / 64;
    for (Index d = 1; d <= band_width && j + d < n; ++d) {
      if (j % block + d < block) band(d, j) = detail::random_normal<T>(1, d, j % block) / 64.0;
    }
    if ((j + 1) % block == 0 && j + 1 < n) band(1, j) = joint;
  }
  return band;
}

template <class T>
void check_windows(const Grid& grid, Index n, Index block, double joint) {
  const Band<T> band = copies_of_block<T>(n, block, joint);
  const Matrix<T> a = dense(grid, band);
  detail::Windows<T> windows(a.comm(), band);
  std::vector<Index> chosen(n);
  std::iota(chosen.rbegin(), chosen.rend(), 0);
  const auto z = make<T>(grid, {.rows = n}, 5);
  windows.place(chosen, z);
  EXPECT_LT(orthogonality(z, z), 2e-14);

  std::vector<double> values;
  std::vector<double> spikes;
  for (const Index k : chosen) {
    values.push_back(windows.vectors()[k].value);
    spikes.push_back(windows.vectors()[k].spike);
  }
  const Matrix<T> residuals = product(a, z);
  subtract_scaled_columns(z, values, residuals);
  EXPECT_LT(largest_difference(column_norms(residuals), spikes), 2e-15);
  EXPECT_LE(worst_of(spikes), block < n ? 2 * joint : 1);
}

TEST(Windows, AreCutAtTheWeakCouplingsAndKnowTheirSpikes) {
  on_each_grid([](const Grid& grid) {
    check_windows<double>(grid, 600, 37, 1e-9);
    check_windows<Complex>(grid, 300, 300, 0);
    check_windows<Complex>(grid, 20, 7, 0);
  });
}

// The sizes leave vacant columns in the batches, fill them, and pass the ends of the registers.
TEST(Multiplets, AreOrthonormalWithoutAnySweep) {
  on_each_grid([](const Grid& grid) {
    for (const auto& [copies, block] : {std::pair<Index, Index>{2, 31}, {3, 20}, {11, 9}, {32, 3}}) {
      const Index n = copies * block;
      const Band<Complex> band = copies_of_block<Complex>(n, block, 0);
      const Matrix<Complex> a = dense(grid, band);
      const std::vector<double> values = detail::BandSpectrum<Complex>(a.comm(), band, 0, 1, true).values();
      std::vector<Complex> shifts;
      for (Index k = 0; k < n; ++k) shifts.emplace_back(values[k - k % copies] + 1e-8);
      std::vector<Index> numbers(n);
      std::iota(numbers.begin(), numbers.end(), 0);
      const auto z = Matrix<Complex>::like(a);
      find_multiplets(band, shifts, numbers, 32, z);
      EXPECT_LT(orthogonality(z, z), 5e-15) << copies;
      EXPECT_LT(residual(a, z, z, values, detail::largest(values)), 5e-15) << copies;
    }
  });
}

// Clusters of every width, from equal values to a hundredth, in a diagonal matrix whose counts are exact.
TEST(Bisection, PartsClustersOfEveryWidth) {
  on_each_grid([](const Grid& grid) {
    detail::Tridiagonal t;
    for (Index cluster = 0; cluster < 60; ++cluster) {
      const auto draw = [&](Index k) { return detail::to_uniform(detail::random_bits(2, cluster, k)); };
      const double width = cluster % 5 == 0 ? 0 : std::pow(10, -2 - 15 * draw(-1));
      for (Index k = 0; k <= cluster % 13; ++k) t.d.push_back(draw(-2) - 0.5 + width * draw(k));
    }
    t.e.resize(t.d.size() + 1);
    const std::vector<double> values = bisect(grid.processes().all(), t, 1e-30);
    std::ranges::sort(t.d);
    for (Index k = 0; k < t.size(); ++k) EXPECT_NEAR(values[k], t.d[k], 3e-16 * std::abs(t.d[k]));
  });
}

TEST(MultipleValues, LeaveNothingToRotate) {
  on_each_grid([](const Grid& grid) {
    using enum MatrixKind;
    for (const MatrixKind kind : {projector, kagome, spins, laplacian, welded}) {
      SCOPED_TRACE(static_cast<int>(kind));
      const Recipe recipe{.kind = kind, .rows = 512};
      EXPECT_EQ(checked_eig(grid, make<double>(grid, recipe), in_double).steps, 0);
    }
    EXPECT_EQ(checked_eig(grid, make<Complex>(grid, {.kind = welded, .rows = 400}), in_double).steps, 0);
  });
}

// The last copy is cut short. Its values are lone ones within the long run, and the windows have them too.
TEST(MultipleValues, ALongRunHasNoVectorTwice) {
  on_grid(1, 2, [](const Grid& grid) {
    for (const Index n : {640, 1018}) {
      const auto a = make<double>(grid, {.kind = MatrixKind::welded, .rows = n});
      const Matrix<double> v =
          detail::BandSolve<double>::in_double(detail::converted<double>(a), 1, detail::Use::vectors).all_vectors();
      EXPECT_LT(orthogonality(v, v), 1e-14);
    }
  });
}

TEST(MultipleValues, APartMayCutALongRun) {
  on_grid(2, 2, [](const Grid& grid) {
    for (const MatrixKind kind : {MatrixKind::welded, MatrixKind::projector}) {
      const auto a = make<double>(grid, {.kind = kind, .rows = 630});
      const Report whole = eig<double>(grid, public_view(a), {}, in_double);
      const Matrix<double> v(a.grid(), 630, 150, 16);
      const PartReport part = eig_part<double>(grid, public_view(a), Part::indices(100, 249), public_view(v));
      const double norm = detail::largest(whole.values);
      EXPECT_TRUE(part.declined.empty());
      EXPECT_EQ(part.steps, 0);
      EXPECT_LT(largest_difference(part.values, std::vector(whole.values.begin() + 100, whole.values.begin() + 250)),
                1e-14 * norm);
      EXPECT_LT(residual(a, v, v, part.values, norm), 5e-15);
      EXPECT_LT(orthogonality(v, v), 1e-14);
    }
  });
}

}  // namespace
}  // namespace lili::test
