/// What the tests of a cutoff and of a shift share. LILI_PAIR_CASES sets the length of their seeded runs.
#pragma once

#include <cstdlib>

#include "matrix/random.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/scale.hpp"
#include "pencil/structures.hpp"
#include "support/checks.hpp"

namespace lili::test {

class Draws {
 public:
  explicit Draws(std::uint64_t seed) : seed_(seed) {}

  double uniform() { return detail::to_uniform(detail::random_bits(seed_, count_++, 0)); }
  Index below(Index end) { return static_cast<Index>(uniform() * static_cast<double>(end)); }
  /// Any request for a spectrum of this size.
  Part part(Index size) {
    const Index first = below(size);
    const std::array parts{Part{}, Part::lowest(first + 1), Part::largest(first + 1),
                           Part::indices(first, first + below(size - first))};
    return parts.at(below(std::ssize(parts)));
  }

 private:
  std::uint64_t seed_;
  Index count_ = 0;
};

template <class Check>
void for_each_seed(Check check) {
  const char* given = std::getenv("LILI_PAIR_CASES");
  const Index cases = given == nullptr ? 60 : std::stol(given);
  Index seed = 0;
  on_each_grid([&](const Grid& grid) {
    const Index size = Index{grid.rows()} * grid.columns();
    for (Index k = 0; k < cases / (size * size) + 1; ++k) {
      seed = 1000000 * (grid.rows() + 10 * grid.columns()) + k;
      SCOPED_TRACE("seed " + std::to_string(seed));
      seed % 3 == 0 ? check(grid, Draws(seed), Complex{}) : check(grid, Draws(seed), 0.0);
    }
  });
}

/// A solve with its vectors.
template <class T>
struct Solved {
  PartReport report;
  Matrix<T> x;

  Solved(const Grid& grid, const Pair<T>& pair, const Options& options, const Part& part = {}, bool vectors = true,
         const Control<T>& control = {})
      : x(Matrix<T>::like(pair.a)) {
    const Metric<T> metric(grid, public_view(pair.b), options);
    report = eig_part<T>(grid, public_view(pair.a), metric, part, vectors ? public_view(x) : MatrixView<T>{}, options,
                         control);
    EXPECT_TRUE(std::is_sorted(report.values.begin(), report.values.end()));
    x = detail::columns_of<T>(x, {0, vectors ? std::ssize(report.values) : 0});
  }

  /// Also expects the bounds to hold.
  [[nodiscard]] Errors errors(const std::vector<long double>& exact) const {
    const Errors found = errors_of(report.values, report.error_bounds, exact, report.first);
    EXPECT_LE(found.over_bound, 1);
    return found;
  }

  /// The largest column norm of Xᴴ B X less the signs of λ − σ; under a cutoff those are 1.
  [[nodiscard]] double departure(const Pair<T>& pair, const Options& options) const {
    const Matrix<T> gram = hermitian_product(x, product(pair.b, x));
    for_each_diagonal(
        gram, [&](Index i, T& entry) { entry -= options.shift.is_set() && report.values[i] < report.shift ? -1 : 1; });
    return worst_of(column_norms(gram));
  }

  /// The largest ‖A x − λ B x‖ / ((‖A‖ + |λ| ‖B‖) ‖x‖).
  [[nodiscard]] double residual(const Pair<T>& pair) const {
    const Matrix<T> image = product(pair.a, x);
    subtract_scaled_columns(product(pair.b, x), report.values, image);
    const std::vector<double> errors = column_norms(image);
    const std::vector<double> lengths = column_norms(x);
    const double a = estimate_norm(pair.a);
    const double b = estimate_norm(pair.b);
    double worst = 0;
    for (std::size_t k = 0; k < errors.size(); ++k) {
      worst = worst_of(worst, errors[k] / lengths[k] / (a + std::abs(report.values[k]) * b));
    }
    return worst;
  }
};

/// The first snapshot of a solve, whole on every rank that took part.
template <class T>
struct Saved {
  std::vector<T> basis;
  Index columns = 0;

  Control<T> stopping_control(const Grid& grid) {
    return {.poll = [] { return Request::save_and_stop; },
            .save =
                [this, &grid](const Snapshot<T>& snapshot) {
                  basis = gathered(detail::internal_view(grid.processes(), snapshot.basis));
                  columns = snapshot.basis.layout.columns;
                }};
  }
  [[nodiscard]] Matrix<T> on(const Grid& grid) const {
    const Index rows = std::ssize(basis) / columns;
    return matrix_of<T>(grid, rows, columns, 7, [&](Index i, Index j) { return basis[i + j * rows]; });
  }
};

/// Stops a solve on one grid and resumes it on another, which must then need no more steps than one from the start.
template <class Make>
void expect_to_resume(const Options& options, Make make) {
  Saved<double> saved;
  PartReport whole;
  on_grid(2, 3, [&](const Grid& grid) {
    const Pair<double> pair = make(grid);
    whole = Solved(grid, pair, options).report;
    EXPECT_EQ(Solved(grid, pair, options, {}, true, saved.stopping_control(grid)).report.outcome, Outcome::stopped);
  });
  on_grid(1, 2, [&](const Grid& grid) {
    const Matrix<double> basis = saved.on(grid);
    const PartReport resumed =
        Solved<double>(grid, make(grid), options, {}, true, {.resume = {public_view(basis)}}).report;
    EXPECT_NE(resumed.path.find("resumed"), std::string::npos) << resumed.path;
    EXPECT_FALSE(went_through(resumed, "precondition"));
    EXPECT_LE(resumed.pivots, 2 * whole.pivots + 2);
    EXPECT_EQ(resumed.dropped, whole.dropped);
    for (std::size_t k = 0; k < std::min(resumed.values.size(), whole.values.size()); ++k) {
      EXPECT_NEAR(resumed.values[k], whole.values[k], resumed.error_bounds[k] + whole.error_bounds[k]);
    }
  });
}

}  // namespace lili::test
