#include <numeric>

#include "matrix/correction.hpp"
#include "matrix/random.hpp"
#include "matrix/scale.hpp"
#include "precondition/band/bisection.hpp"
#include "precondition/band/chase.hpp"
#include "precondition/band/gram_schmidt.hpp"
#include "precondition/band/projection.hpp"
#include "precondition/band_solve.hpp"
#include "precondition/spectral_density.hpp"
#include "support/bands.hpp"

namespace lili::test {
namespace {

using detail::Band;
using detail::band_width;
using detail::BandSolve;
using detail::Use;

/// The vectors are taken as they come, with no iteration after them.
template <class T>
void check_band_solve(const Grid& grid, Index n, Index block) {
  SCOPED_TRACE("n = " + std::to_string(n));
  const auto a = make<T>(grid, {.rows = n}, block);
  const auto band = BandSolve<T>::in_double(detail::converted<T>(a), 1, Use::vectors);
  const Matrix<T> v = band.all_vectors();
  const double found = residual(a, v, v, band.values(), band.norm());
  EXPECT_LT(found, 5e-15);
  EXPECT_LT(orthogonality(v, v), 1e-14);
  EXPECT_LT(band.error(), 2e-13 * band.norm());
  EXPECT_GT(band.error(), n > 2 * band_width ? found * band.norm() : -1);

  const auto single = BandSolve<T>::in_single(a);
  const Matrix<T> rough = single.all_vectors();
  EXPECT_LT(residual(a, rough, rough, single.values(), band.norm()), 2e-6);
  EXPECT_LT(orthogonality(rough, rough), 1e-14);
}

TEST(BandSolve, EveryOrderAroundAPanelOnEachGrid) {
  on_each_grid([](const Grid& grid) {
    for (const Index n : {1, 2, 16, 17, 18, 32, 33, 49, 130}) {
      check_band_solve<double>(grid, n, 7);
      check_band_solve<Complex>(grid, n, 16);
    }
    check_band_solve<double>(grid, 600, 32);
  });
}

TEST(BandSolve, EveryWidthOfRegister) {
  at_each_width([] {
    on_grid(2, 1, [](const Grid& grid) {
      check_band_solve<double>(grid, 301, 16);
      check_band_solve<Complex>(grid, 203, 16);
      for (const MatrixKind kind : {MatrixKind::cluster, MatrixKind::glued}) {
        const Options options{.preconditioner = Preconditioner::double_precision};
        checked_eig(grid, make<double>(grid, {.kind = kind, .rows = 150}), options);
        checked_eig(grid, make<Complex>(grid, {.kind = kind, .rows = 150}), options);
      }
    });
  });
}

// Panels without reflectors come before, between and after those of two dense blocks.
TEST(BandSolve, PassesOverWhatIsABandAlready) {
  on_each_grid([](const Grid& grid) {
    const auto a = matrix_of<double>(grid, 400, 400, 16, [](Index i, Index j) {
      const bool filled = std::abs(i - j) < 3 || (i / 75 == j / 75 && i / 75 % 2 == 1 && i < 375);
      return filled ? detail::random_normal<double>(1, std::min(i, j), std::max(i, j)) : 0;
    });
    const auto band = BandSolve<double>::in_double(detail::converted<double>(a), 1, Use::vectors);
    const Matrix<double> v = band.all_vectors();
    EXPECT_LT(residual(a, v, v, band.values(), band.norm()), 5e-15);
    EXPECT_LT(band.error(), 2e-13 * band.norm());
  });
}

/// Matrices with multiple values, with values that agree to many digits, and with zero pivots.
Band<double> hard_band(int kind, Index n, Index distance) {
  Band<double> band(n);
  for (Index i = 0; i < n; ++i) {
    const auto x = static_cast<double>(i);
    const std::array<std::pair<double, double>, 6> entries{{
        {1, 0},
        {0, 1},
        {std::abs(x - static_cast<double>(n - 1) / 2), 1},                       // Wilkinson's
        {std::abs(static_cast<double>(i % 21) - 10), i % 21 == 20 ? 1e-14 : 1},  // copies of that, glued
        {std::exp2(-x / 4), std::exp2(-x / 4)},
        {0, i % 2 == 0 ? 1 : 1e-20},
    }};
    band(0, i) = entries[kind].first;
    if (i + distance < n) band(distance, i) = entries[kind].second;
  }
  return band;
}

TEST(BandSpectrum, VectorsAreOrthonormalHoweverTheValuesCluster) {
  on_each_grid([](const Grid& grid) {
    for (int kind = 0; kind < 6; ++kind) {
      for (const auto& [n, distance] : {std::pair<Index, Index>{1, 1}, {3, 1}, {189, 1}, {189, band_width}}) {
        SCOPED_TRACE("kind " + std::to_string(kind) + ", n = " + std::to_string(n));
        const Band<double> band = hard_band(kind, n, distance);
        const Matrix<double> a = dense(grid, band);
        const detail::BandSpectrum<double> spectrum(a.comm(), band, 0, 1, true);
        auto z = Matrix<double>::like(a);
        spectrum.find_vectors(0, z);
        EXPECT_LT(orthogonality(z, z), 5e-15);
        // What is left within a run is for the iteration.
        EXPECT_LE(residual(a, z, z, spectrum.values(), largest_entry(a)), 1e-10);
      }
    }
  });
}

/// ‖B z − ρ z‖ at the Rayleigh quotient ρ of a unit vector.
double least_residual(const Band<double>& band, const double* z) {
  const Index n = band.size();
  std::vector<long double> image(n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = std::max<Index>(j - band_width, 0); i < std::min(j + band_width + 1, n); ++i) {
      image[i] += static_cast<long double>(band(std::abs(i - j), std::min(i, j))) * z[j];
    }
  }
  const long double square = std::inner_product(z, z + n, z, 0.0L);
  const long double quotient = std::inner_product(image.begin(), image.end(), z, 0.0L) / square;
  long double sum = 0;
  for (Index i = 0; i < n; ++i) sum += std::pow(image[i] - quotient * z[i], 2);
  return std::sqrt(static_cast<double>(sum));
}

// For a few of these 18,000 shifts, the last pivot cancels to zero.
TEST(BandSpectrum, EveryLoneVectorIsCorrected) {
  on_grid(1, 1, [](const Grid& grid) {
    constexpr Index n = 300;
    for (std::uint64_t seed = 0; seed < 60; ++seed) {
      Band<double> band(n);
      for (Index j = 0; j < n; ++j) {
        for (Index d = 0; d <= band_width && j + d < n; ++d) band(d, j) = detail::random_normal<double>(seed, d, j);
      }
      Matrix<double> z(grid.processes(), n, n, n);
      const detail::BandSpectrum<double> spectrum(z.comm(), band, 0, 1, true);
      spectrum.find_vectors(0, z);
      std::vector<double> residuals(n);
      for (Index k = 0; k < n; ++k) residuals[k] = least_residual(band, z.column(k));
      EXPECT_LT(worst_of(residuals), 5e-16 * detail::largest(spectrum.values())) << "seed " << seed;
    }
  });
}

// Over 256 columns, so that the sweeps go round the ranks. The traces of the powers fix the values.
TEST(BulgeChasing, KeepsTheMomentsOnEachGrid) {
  constexpr Index n = 700;
  Band<double> band(n);
  for (Index j = 0; j < n; ++j) {
    for (Index d = 0; d <= band_width && j + d < n; ++d) band(d, j) = detail::random_normal<double>(1, d, j) / 64;
  }
  on_each_grid([&](const Grid& grid) {
    const Matrix<double> a = dense(grid, band);
    const std::vector<double> values = bisect(a.comm(), chase_bulges(a.comm(), band), 1e-3);
    Matrix<double> power = detail::converted<double>(a);
    for (int exponent = 1; exponent <= 4; ++exponent, power = product(a, power)) {
      double moment = 0;
      for (const double value : values) moment += std::pow(value, exponent);
      const std::vector<double> entries = diagonal(power);
      EXPECT_NEAR(moment, std::accumulate(entries.begin(), entries.end(), 0.0), 1e-13);
    }
  });
}

TEST(Bisection, FindsSmallValuesToTheirOwnPrecision) {
  on_grid(1, 2, [](const Grid& grid) {
    const detail::Tridiagonal t{{0.5, -3e-9, 1e-20, 0, -0.25}, std::vector<double>(6)};
    const std::vector<double> values = bisect(grid.processes().all(), t, 1e-30);
    const std::vector<double> wanted{-0.25, -3e-9, 0, 1e-20, 0.5};
    for (std::size_t k = 0; k < wanted.size(); ++k)
      EXPECT_NEAR(values[k], wanted[k], 4e-16 * std::abs(wanted[k]) + 1e-45);
    EXPECT_EQ(count_below(grid.processes().all(), t, {-1, -1e-9, 1e-10, 1}), (std::vector<Index>{0, 2, 4, 5}));
  });
}

TEST(GramSchmidt, FindsAFarCosineAndLeavesTheEarlierColumn) {
  on_each_grid([](const Grid& grid) {
    const auto z = make<Complex>(grid, {.kind = MatrixKind::geometric, .rows = 420, .columns = 400, .condition = 1}, 7);
    const auto before = detail::converted<Complex>(z);
    const auto stray = Matrix<Complex>::like(z.column_range(390, 1));
    copy(z.column_range(130, 1), stray);
    add(1e-11, stray, z.column_range(390, 1));
    EXPECT_GT(gram_schmidt_sweep(z), 1e-11);
    EXPECT_LT(orthogonality(z, z), 1e-14);
    add(-1, before, z);
    EXPECT_LT(worst_of(z), 1e-15);
  });
}

TEST(BandProjection, FormsTheRowsOfBadVectorsAndBoundsTheRest) {
  on_each_grid([](const Grid& grid) {
    const Band<double> band = hard_band(1, 90, 1);
    const Matrix<double> a = dense(grid, band);
    const detail::BandSpectrum<double> spectrum(a.comm(), band, 0, 1, true);
    auto z = Matrix<double>::like(a);
    spectrum.find_vectors(0, z);
    const auto rotation = matrix_of<double>(grid, 90, 90, 5, [](Index i, Index j) {
      const bool mixed = (i == 11 || i == 70) && (j == 11 || j == 70);
      return mixed ? (i == j ? 0.6 : i < j ? 0.8 : -0.8) : i == j ? 1 : 0;
    });
    z = product(z, rotation);
    const auto [t, dropped, residuals, hiding] = project_band<double>(spectrum, 0, z, 1e-14);
    EXPECT_GT(largest_below_diagonal(t), 0.1);
    EXPECT_LT(dropped, 1e-14);
    add(-1, hermitian_product(z, product(a, z)), t);
    EXPECT_LT(worst_of(t), 4e-15);
  });
}

TEST(Density, TellsUnresolvedClustersFromTheValuesAndMostlyBeforehand) {
  on_grid(1, 2, [](const Grid& grid) {
    using enum MatrixKind;
    for (const auto& [kind, unresolved] : {std::pair{random, false},
                                           {uniform, false},
                                           {laplacian, false},
                                           {molecule, false},
                                           {kernel, true},
                                           {covariance, true},
                                           {geometric, true},
                                           {projector, true},
                                           {ladder, true},
                                           {stepped, true}}) {
      SCOPED_TRACE(static_cast<int>(kind));
      const auto a = make<double>(grid, {.kind = kind, .rows = 400});
      const auto times_a = [&](const std::vector<double>& x) { return multiply_vector(detail::Op::none, a, x); };
      EXPECT_EQ(detail::suspects_unresolved_cluster<double>(a.comm(), 400, times_a), unresolved);
      EXPECT_EQ(detail::has_unresolved_cluster(BandSolve<double>::in_single(a).values()), unresolved);
    }
  });
}

}  // namespace
}  // namespace lili::test
