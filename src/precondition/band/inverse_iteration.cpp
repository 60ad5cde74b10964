#include "precondition/band/inverse_iteration.hpp"

#include "matrix/order.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/scale.hpp"
#include "precondition/band/gram_schmidt.hpp"
#include "precondition/band/whole_columns.hpp"

namespace lili::detail {
namespace {

/// One step is the rule for a lone value, and three for a run.
constexpr int most_steps = 6;
/// A step leaves the backward error of its solve times its own size, which from here on is rounding.
constexpr double settled_change = 1e-4;
/// Vectors whose quotients are within this share of the gap from their values cannot be the same one.
constexpr double own_share_of_gap = 0.4;

/// The first sweep leaves cosines under this to the second pass, as even a badly conditioned run does not make them
/// large.
constexpr double rough_cosines = 1e-6;
/// A sweep leaves the products of two cosines, so after these it is the last.
constexpr double last_cosines = 1e-9;
constexpr int most_sweeps = 4;

template <class T>
class InverseIteration {
 public:
  InverseIteration(const Band<T>& band, const View<T>& z) : band_(band), z_(z) {}

  // The lone vectors come first. They are the more accurate, so Gram–Schmidt takes them out of the runs.
  std::vector<Index> run(const std::vector<double>& values, const Runs& runs, Range range) {
    std::vector<bool> found(values.size());
    find_lone(values, runs.gaps, range);
    for (const Index k : order_) found[k] = true;
    const auto list = [&](bool real) {
      const Index first = std::ssize(order_);
      for (const Run& run : runs.all) {
        if ((run.shift.imag() == 0) != real) continue;
        for (Index k = std::max(run.first, range.first); k < std::min(run.end(), range.end()); ++k) {
          if (!found[k]) add(k, run.shift);
        }
      }
      return Range{first, std::ssize(order_) - first};
    };
    const Range isolated = list(true);
    const Range damped = list(false);
    if (isolated.first < range.size) {
      // Random combinations are ill-conditioned, so making them orthonormal magnifies their errors. The second pass
      // removes those.
      improve_runs(isolated, damped, Start::random);
      gram_schmidt_sweep(z_, rough_cosines);
      improve_runs(isolated, damped, Start::given);
    }
    for (int sweep = 1; gram_schmidt_sweep(z_) > last_cosines && sweep < most_sweeps; ++sweep) normalize_columns(z_);
    return std::move(order_);
  }

 private:
  void add(Index position, Complex shift) {
    order_.push_back(position);
    shifts_.push_back(shift);
  }

  void pass(Range columns, Start start, const BatchWork<T>& work) const {
    by_whole_columns<T>(band_, z_.column_range(columns.first, columns.size), std::span(shifts_).subspan(columns.first),
                        std::span(order_).subspan(columns.first),
                        start == Start::random ? Access::write : Access::update, work);
  }

  /// Tries each value that has a gap with itself as the shift, and keeps the vectors that converge to their own.
  void find_lone(const std::vector<double>& values, const std::vector<double>& gaps, Range range) {
    for (Index k = range.first; k < range.end(); ++k) {
      if (gaps[k] > 0) add(k, values[k]);
    }
    const Range tried{0, std::ssize(order_)};
    std::vector<int> converged(values.size());
    pass(tried, Start::random, [&](ShiftedSolver<T>& solver, const Batch<T>& batch) {
      const Convergence last = solver.iterate(batch, Start::random, most_steps, 0);
      for (Index k = 0; k < batch.count; ++k) {
        const bool own = std::abs(last.quotients[k]) < own_share_of_gap * gaps[batch.numbers[k]];
        converged[batch.numbers[k]] = own && last.changes[k] < settled_change ? 1 : 0;
      }
    });
    const ConstView<T> columns = z_.column_range(0, tried.size);
    converged = combine_columns(columns, columns.column_axis().pick(reordered(converged, order_)), MPI_MAX);

    std::vector<Index> kept;
    shifts_.clear();
    for (Index column = 0; const Index k : std::exchange(order_, {})) {
      if (converged[column] != 0) kept.push_back(column);
      if (converged[column] != 0) add(k, values[k]);
      ++column;
    }
    if (kept.empty() || kept.back() < std::ssize(kept)) return;
    const Matrix<T> all = converted<T>(z_.column_range(0, tried.size));
    copy(all, z_.column_range(0, std::ssize(kept)), {}, kept);
  }

  void improve_runs(Range isolated, Range damped, Start start) const {
    const int steps = start == Start::random ? 1 : most_steps;
    pass(isolated, start, [&](auto& solver, const auto& batch) { solver.iterate(batch, start, steps, run_offset); });
    pass(damped, start, [&](auto& solver, const auto& batch) { solver.filter(batch, start); });
  }

  const Band<T>& band_;
  View<T> z_;
  std::vector<Index> order_;  ///< by column, the position of its value
  std::vector<Complex> shifts_;
};

}  // namespace

template <class T>
std::vector<Index> inverse_iteration(const Band<T>& band, const std::vector<double>& values, const Runs& runs,
                                     Range range, const View<T>& z) {
  return range.size == 0 ? std::vector<Index>{} : InverseIteration<T>(band, z).run(values, runs, range);
}

#define INSTANTIATE(T)                                                                                          \
  template std::vector<Index> inverse_iteration(const Band<T>&, const std::vector<double>&, const Runs&, Range, \
                                                const View<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
