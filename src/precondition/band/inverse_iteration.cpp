#include "precondition/band/inverse_iteration.hpp"

#include "matrix/order.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/scale.hpp"
#include "precondition/band/gram_schmidt.hpp"
#include "precondition/band/multiplets.hpp"
#include "precondition/band/whole_columns.hpp"
#include "precondition/band/windows.hpp"

namespace lili::detail {
namespace {

/// A step leaves the backward error of its solve times its own size, which from here on is rounding.
constexpr double settled_change = 1e-4;
/// Vectors whose quotients are within this share of the gap from their values cannot be the same one.
constexpr double own_share_of_gap = 0.4;

/// A short vector with such a residual loses about that share to other runs, and so stays nearly orthogonal to the
/// rest.
constexpr double spike_share_of_gap = 1e-2;

/// The first sweep leaves cosines under this to the second pass, as even a badly conditioned run does not make them
/// large.
constexpr double rough_cosines = 1e-6;
/// A sweep leaves the products of two cosines, so after these it is the last.
constexpr double last_cosines = 1e-9;
constexpr int most_sweeps = 4;

/// For each run, the short vectors that lie nearly in its subspace: their values are nearest to it, and their residuals
/// small against its gap.
std::vector<std::vector<Index>> by_run(const std::vector<ShortVector>& vectors, const std::vector<double>& values,
                                       const Runs& runs) {
  std::vector<double> borders;
  for (const Run& run : std::span(runs.all).subspan(1))
    borders.push_back((values[run.first - 1] + values[run.first]) / 2);
  std::vector<std::vector<Index>> members(runs.all.size());
  for (Index k = 0; k < std::ssize(vectors); ++k) {
    const Index nearest = std::ranges::upper_bound(borders, vectors[k].value) - borders.begin();
    if (vectors[k].spike <= spike_share_of_gap * runs.all[nearest].gap) members[nearest].push_back(k);
  }
  return members;
}

template <class T>
class InverseIteration {
 public:
  InverseIteration(const Band<T>& band, const View<T>& z) : band_(band), z_(z) {}

  // The more accurate a kind of vector is, the earlier it comes, so that Gram–Schmidt takes it out of the others.
  std::vector<Index> run(const std::vector<double>& values, const Runs& runs, Range range) {
    missing_.assign(values.size(), false);
    std::fill_n(missing_.begin() + range.first, range.size, true);
    // Short vectors could repeat the lone ones of their run, so a run gets only one of these kinds.
    std::vector<double> gaps = runs.gaps;
    std::vector<bool> tied;
    for (const Run& run : runs.all) {
      const auto own = std::span(gaps).subspan(run.first, run.size);
      tied.push_back(missing_in(run) >= least_window && 2 * std::ranges::count(own, 0.0) > run.size);
      if (tied.back()) std::ranges::fill(own, 0);
    }
    find_lone(values, gaps, range);
    for (const Index k : order_) missing_[k] = false;
    find_small(runs, range);
    const Columns short_ones = start_short(values, runs, tied);
    const Columns others = list(runs, [&](const Run& run) { return run.size; });
    improve_runs(short_ones, Start::given);
    if (short_ones.damped.first < range.size) {
      // Random combinations are ill-conditioned, so making them orthonormal magnifies their errors. The second pass
      // removes those.
      improve_runs(others, Start::random);
      gram_schmidt_sweep(z_, rough_cosines);
      improve_runs({.damped = short_ones.damped}, Start::given);
      improve_runs(others, Start::given);
    }
    for (int sweep = 1; gram_schmidt_sweep(z_) > last_cosines && sweep < most_sweeps; ++sweep) normalize_columns(z_);
    return std::move(order_);
  }

 private:
  /// Those of runs with a real shift, and after them those of the others.
  struct Columns {
    Range isolated;
    Range damped;
  };

  void add(Index position, Complex shift) {
    order_.push_back(position);
    shifts_.push_back(shift);
  }

  /// Gives the next columns to the missing values of each run, up to most(run) of them.
  template <class Most>
  Columns list(const Runs& runs, Most most) {
    Columns columns;
    for (Range* kind : {&columns.isolated, &columns.damped}) {
      kind->first = std::ssize(order_);
      for (const Run& run : runs.all) {
        if ((run.shift.imag() == 0) != (kind == &columns.isolated)) continue;
        for (Index k = run.first, left = most(run); k < run.end() && left > 0; ++k) {
          if (!missing_[k]) continue;
          missing_[k] = false;
          add(k, run.shift);
          --left;
        }
      }
      kind->size = std::ssize(order_) - kind->first;
    }
    return columns;
  }

  [[nodiscard]] Index missing_in(const Run& run) const {
    return std::count(missing_.begin() + run.first, missing_.begin() + run.end(), true);
  }

  /// Fills the next columns with the multiplets. A run that has a lone vector is none, as the rest must be cleared of
  /// it.
  void find_small(const Runs& runs, Range range) {
    if (std::ranges::count(missing_, true) == 0) return;
    const Index most = widest_batch(z_.comm(), z_.rows());
    const auto whole = [&](const Run& run) {
      const Index wanted = std::min(run.end(), range.end()) - std::max(run.first, range.first);
      return run.shift.imag() == 0 && wanted <= most && missing_in(run) == wanted ? wanted : 0;
    };
    const Range columns = list(runs, whole).isolated;
    if (columns.size == 0) return;
    find_multiplets(band_, std::span(shifts_).subspan(columns.first), std::span(order_).subspan(columns.first), most,
                    z_.column_range(columns.first, columns.size));
  }

  /// Fills the next columns with the windows' vectors for the `tied` runs, which are long enough to repay them.
  Columns start_short(const std::vector<double>& values, const Runs& runs, const std::vector<bool>& tied) {
    if (std::ranges::count(tied, true) == 0) return list(runs, [](const Run& /*run*/) { return Index{0}; });
    Windows<T> windows(z_.comm(), band_);
    const std::vector<ShortVector>& vectors = windows.vectors();
    std::vector<std::vector<Index>> members = by_run(vectors, values, runs);
    std::vector<Index> chosen;
    const Columns columns = list(runs, [&](const Run& run) {
      const Index number = &run - runs.all.data();
      std::vector<Index>& own = members[number];
      std::ranges::stable_sort(own, {}, [&](Index k) { return vectors[k].spike; });
      own.resize(tied[number] ? std::min(std::ssize(own), missing_in(run)) : 0);
      std::ranges::sort(own);  // so that the cosines that are left lie near the diagonal
      chosen.insert(chosen.end(), own.begin(), own.end());
      return std::ssize(own);
    });
    windows.place(chosen, z_.column_range(columns.isolated.first, std::ssize(chosen)));
    return columns;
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

  void improve_runs(Columns columns, Start start) const {
    const int steps = start == Start::random ? 0 : most_steps;
    pass(columns.isolated, start,
         [&](auto& solver, const auto& batch) { solver.iterate(batch, start, steps, run_offset); });
    pass(columns.damped, start, [&](auto& solver, const auto& batch) { solver.filter(batch, start); });
  }

  const Band<T>& band_;
  View<T> z_;
  std::vector<Index> order_;  ///< by column, the position of its value
  std::vector<Complex> shifts_;
  std::vector<bool> missing_;  ///< by value, whether it is wanted and has no column yet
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
