#include "precondition/band/gram_schmidt.hpp"

#include <algorithm>

#include "backend/large_gemm.hpp"
#include "matrix/random.hpp"

namespace lili::detail {
namespace {

constexpr Index panel_width = 128;
/// The panels that are sketched in one product.
constexpr Index panels_per_sketch = 32;
/// The cosines often have a low rank, so that one sum could be small by chance for all columns at once.
constexpr Index samples = 3;
/// Columns are left out in groups of this many.
constexpr Index group = 16;
/// Rounding leaves cosines of about u/5. The sums of a panel's, with weights of 1 to 2, stay under this.
constexpr double sketch_noise = 32 * roundoff;

template <class T>
class PanelSweep {
 public:
  PanelSweep(const View<T>& z, double floor)
      : z_(z),
        floor_(std::max(floor, sketch_noise)),
        axis_(z.column_axis()),
        m_(z.local_rows()),
        columns_(z.local_columns()),
        width_(std::min(panel_width, z.columns())),
        sketched_(std::min(panels_per_sketch, ceil_div(z.columns(), width_))),
        sketch_(z.comm(), samples * sketched_ * (m_ + columns_ + 1), Content::scratch),
        panel_(z.comm(), width_ * (m_ + 2 * columns_ + 3 * width_), Content::scratch) {}

  double run() {
    for (Index first = 0; first < z_.columns(); first += sketched_ * width_) {
      const Index count = std::min(sketched_, ceil_div(z_.columns() - first, width_));
      std::vector<std::vector<Range>> targets = sketch(first, count);
      std::vector<int> needed(count);
      for (Index k = 0; k < count; ++k) needed[k] = targets[k].empty() ? 0 : 1;
      z_.comm().reduce(needed, MPI_MAX);
      for (Index k = 0; k < count; ++k) {
        if (needed[k] != 0) eliminate(panel_at(first + k * width_), targets[k]);
      }
    }
    return z_.comm().max(largest_);
  }

 private:
  [[nodiscard]] Range panel_at(Index first) const { return {first, std::min(width_, z_.columns() - first)}; }
  [[nodiscard]] Range local(Range range) const {
    return {axis_.local(range.first), axis_.local(range.end()) - axis_.local(range.first)};
  }

  /// For each of some panels, the local columns from it on that have a cosine with it. All ranks of a process column
  /// get the same.
  std::vector<std::vector<Range>> sketch(Index first, Index count) {
    std::vector<T> weights;
    for (const Index j : axis_.globals()) {
      for (Index sample = 0; sample < samples; ++sample) {
        const std::uint64_t bits = random_bits(5, j, sample);
        weights.push_back((1 + to_uniform(bits)) * (bits % 2 == 0 ? 1 : -1));
      }
    }
    const Index height = count * samples;
    T* const mixed = sketch_.data();
    T* const sums = mixed + height * m_;
    for (Index k = 0; k < count; ++k) {
      const Range own = local(panel_at(first + k * width_));
      gemm(Op::none, Op::transpose, m_, samples, own.size, T{1}, z_.column(own.first), z_.leading(),
           weights.data() + own.first * samples, samples, T{0}, mixed + k * samples * m_, m_);
    }
    z_.grid().in_row().reduce(mixed, height * m_, MPI_SUM);
    // Each strip of columns needs the panels up to its own.
    const Index left = axis_.local(first);
    constexpr Index strip = 8;
    for (Index k = 0; k < count; k += strip) {
      const Index from = axis_.local(first + k * width_);
      const Index to = k + strip < count ? axis_.local(first + (k + strip) * width_) : columns_;
      std::fill_n(sums + (from - left) * height, (to - from) * height, T{0});
      large_gemm(Op::adjoint, std::min(k + strip, count) * samples, to - from, m_, T{1}, mixed, m_, z_.column(from),
                 z_.leading(), T{0}, sums + (from - left) * height, height);
    }
    z_.grid().in_column().reduce(sums, height * (columns_ - left), MPI_SUM);

    std::vector<std::vector<Range>> targets(count);
    for (Index k = 0; k < count; ++k) {
      const Range own = local(panel_at(first + k * width_));
      for (Index start = own.first; start < columns_; start += group) {
        const Index end = std::min(start + group, columns_);
        double most = 0;
        for (Index lj = start; lj < end; ++lj) {
          for (Index sample = 0; sample < samples; ++sample) {
            const T itself = lj < own.end() ? weights[sample + lj * samples] : T{0};
            most = std::max(most, magnitude(sums[sample + k * samples + (lj - left) * height] - itself));
          }
        }
        largest_ = std::max(largest_, most);
        if (most <= floor_) continue;
        // A gap of one group costs less than a product of its own would.
        if (targets[k].empty() || targets[k].back().end() + group < start) targets[k].push_back({start, 0});
        targets[k].back().size = end - targets[k].back().first;
      }
    }
    return targets;
  }

  /// With X the panel and Xᴴ X = Rᴴ R, the panel becomes X R⁻¹, and the targets lose their part in that.
  void eliminate(Range panel, const std::vector<Range>& targets) {
    const Index w = panel.size;
    const Range own = local(panel);
    T* const x = panel_.data();
    T* const products = x + w * m_;
    T* const factors = products + w * columns_;
    const std::vector<Index> order = gather(panel, x);
    const auto position = [&](Index lj) { return std::ranges::find(order, axis_.global(lj)) - order.begin(); };

    // The panel's own columns lead the targets.
    std::vector<Range> ranges{own};
    for (const Range target : targets) {
      const bool joins = target.first <= ranges.back().end();
      if (!joins) ranges.push_back({target.first, 0});
      ranges.back().size = std::max(ranges.back().size, target.end() - ranges.back().first);
    }
    const auto for_each_range = [&](auto visit) {
      Index done = 0;
      for (const Range range : ranges) visit(range, std::exchange(done, done + range.size) * w);
      return done;
    };
    const Index total = for_each_range([&](Range range, Index at) {
      large_gemm(Op::adjoint, w, range.size, m_, T{1}, x, m_, z_.column(range.first), z_.leading(), T{0}, products + at,
                 w);
    });
    z_.grid().in_column().reduce(products, w * total, MPI_SUM);

    T* const gram = factors + w * columns_;
    T* const inverse = gram + w * w;
    T* const both = inverse + w * w;
    std::fill_n(gram, w * w, T{0});
    for (Index k = 0; k < own.size; ++k) std::copy_n(products + k * w, w, gram + position(own.first + k) * w);
    if (z_.grid().row() == 0) z_.grid().in_row().reduce(gram, w * w, MPI_SUM);
    if (z_.comm().rank() == 0) invert_factor(order, gram, inverse);
    z_.comm().broadcast(inverse, w * w, 0);

    gemm(Op::none, Op::adjoint, w, w, w, T{-1}, inverse, w, inverse, w, T{0}, both, w);
    gemm(Op::none, Op::none, w, total - own.size, w, T{1}, both, w, products + own.size * w, w, T{0},
         factors + own.size * w, w);
    for (Index k = 0; k < own.size; ++k) {
      const Index at = position(own.first + k);
      std::copy_n(inverse + at * w, w, factors + k * w);
      factors[at + k * w] -= 1;
    }
    for_each_range([&](Range range, Index at) {
      large_gemm(Op::none, m_, range.size, w, T{1}, x, m_, factors + at, w, T{1}, z_.column(range.first), z_.leading());
    });
  }

  /// Gives each rank the panel in its own rows, owner by owner. Returns the column at each position.
  std::vector<Index> gather(Range panel, T* x) const {
    const Axis slice = axis_.slice(panel.first, panel.size);
    std::vector<Index> order;
    std::vector<Index> counts;
    for (int p = 0; p < z_.grid().columns(); ++p) {
      if (p == z_.grid().column()) {
        for_each_shared(slice.local_size(), m_, [&, to = x + std::ssize(order) * m_](Index k) {
          std::copy_n(z_.column(axis_.local(panel.first) + k), m_, to + k * m_);
        });
      }
      for (Index k = 0; k < slice.local_size(p); ++k) order.push_back(panel.first + slice.global(k, p));
      counts.push_back(slice.local_size(p) * m_);
    }
    z_.grid().in_row().all_gather(x, counts);
    return order;
  }

  /// R⁻¹, with R triangular in the order of the columns. Columns that depend on each other to rounding get a shifted
  /// factorisation (Fukaya and others), which parts them by many digits in each sweep.
  static void invert_factor(const std::vector<Index>& order, const T* gram, T* inverse) {
    constexpr double first_shift = 1024 * roundoff;
    const Index w = std::ssize(order);
    const Index first = std::ranges::min(order);
    std::vector<T> r(w * w);
    const auto for_each_upper = [&](auto visit) {
      for (Index j = 0; j < w; ++j) {
        for (Index i = 0; i < w; ++i) {
          if (order[i] <= order[j]) visit(r[order[i] - first + (order[j] - first) * w], i, j);
        }
      }
    };
    std::fill_n(inverse, w * w, T{0});
    for (double shift = 0; shift < 1; shift = std::max(1024 * shift, first_shift)) {
      for_each_upper([&](T& x, Index i, Index j) { x = gram[i + j * w] + (i == j ? shift : 0); });
      if (!inverse_cholesky_factor(w, r.data(), w)) continue;
      return for_each_upper([&](const T& x, Index i, Index j) { inverse[i + j * w] = x; });
    }
    for (Index k = 0; k < w; ++k) inverse[k + k * w] = 1;
  }

  View<T> z_;
  double floor_;
  Axis axis_;
  Index m_;  ///< local rows
  Index columns_;
  Index width_;
  Index sketched_;
  Buffer<T> sketch_;
  Buffer<T> panel_;
  double largest_ = 0;
};

}  // namespace

template <class T>
double gram_schmidt_sweep(const View<T>& z, double floor) {
  return PanelSweep<T>(z, floor).run();
}

#define INSTANTIATE(T) template double gram_schmidt_sweep(const View<T>&, double);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
