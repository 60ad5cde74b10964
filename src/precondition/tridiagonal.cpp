#include "precondition/tridiagonal.hpp"

#include <algorithm>
#include <array>

#include "matrix/correction.hpp"
#include "matrix/transposer.hpp"
#include "precondition/symmetric_kernel.hpp"

namespace lili::detail {
namespace {

/// LAPACK's blocked algorithm, which defers the updates A ← A − v wᴴ − w vᴴ of a panel, arranged to send little.
///
/// With x the part of column j under its subdiagonal, v = e + s x, where e is the unit vector j + 1. So A x can be
/// formed before the norm that gives s is known, and all the scalars of a column come from one sum. A rank sends about
/// four messages a column. Only the panel's process column makes reflectors: in a crowded spectrum a column is mostly
/// rounding errors, so two that round differently would find unrelated ones.
template <class S>
class Reduction {
 public:
  explicit Reduction(const View<S>& a)
      : a_(a),
        rows_(a.row_axis()),
        columns_(a.column_axis()),
        n_(a.rows()),
        m_(a.local_rows()),
        width_(a.local_columns()),
        kernel_(a),
        transposer_(a),
        across_(a.grid().in_row()),
        down_(a.grid().in_column()),
        storage_(a.comm(), 2 * widest * (m_ + width_ + 1)),
        column_(m_ + 1),
        beyond_(m_ + 1),
        y_rows_(m_ + 1),
        y_columns_(width_ + 1),
        result_{std::vector<float>(n_), std::vector<float>(n_), std::vector<S>(n_)} {}

  Tridiagonal<S> run() {
    for (Index first = 0; first < n_; first = panel_.end()) {
      start_panel({first, std::min(widest, columns_.run_end(first) - first)});
      for (Index j = first; j < panel_.end(); ++j) {
        const S subdiagonal = columns_.mine(j) ? split_column(j) : S{0};
        if (j + 1 == n_) break;
        multiply(j);
        if (columns_.mine(j)) reflect(j, subdiagonal);
      }
      finish_panel();
    }
    a_.comm().reduce(result_.diagonal, MPI_SUM);
    a_.grid().in_row().reduce(result_.subdiagonal, MPI_SUM);
    a_.grid().in_row().reduce(result_.taus, MPI_SUM);
    return std::move(result_);
  }

 private:
  using D = Double<S>;
  static constexpr Index widest = 32;

  /// The panel at this rank's rows from `top_` down is V, W and each s. At its columns from `left_` on it is W and V.
  [[nodiscard]] S* v_rows(Index k) const { return storage_.data() + k * height(); }
  [[nodiscard]] S* w_rows(Index k) const { return v_rows(panel_.size + k); }
  [[nodiscard]] S* scales() const { return w_rows(panel_.size); }
  [[nodiscard]] S* w_columns(Index k) const { return scales() + panel_.size + k * breadth(); }
  [[nodiscard]] S* v_columns(Index k) const { return w_columns(panel_.size + k); }
  [[nodiscard]] Index height() const { return m_ - top_; }
  [[nodiscard]] Index breadth() const { return width_ - left_; }
  /// Where the panel's rows, or its columns, reach the index i.
  [[nodiscard]] Index row(Index i) const { return rows_.local(std::min(i, n_)) - top_; }
  [[nodiscard]] Index column(Index i) const { return columns_.local(std::min(i, n_)) - left_; }

  /// Column j as it was before this panel.
  [[nodiscard]] const S* stored(Index j) const {
    return j == panel_.end() ? beyond_.data() : a_.column(columns_.local(j)) + top_;
  }

  void start_panel(Range panel) {
    panel_ = panel;
    top_ = rows_.local(panel.first);
    left_ = columns_.local(panel.first);
    std::fill(v_rows(0), v_columns(panel.size), S{0});
    if (columns_.mine(panel.first)) std::copy_n(stored(panel.first), height(), column_.data());
    if (panel.end() == n_) return;
    if (columns_.mine(panel.end()))
      std::copy_n(a_.column(columns_.local(panel.end())) + top_, height(), beyond_.data());
    across_.broadcast(beyond_.data(), height(), columns_.owner(panel.end()), panel.first / widest);
  }

  /// Takes the diagonal entry and x from the up-to-date column j. Returns the entry between, if it is this rank's.
  S split_column(Index j) {
    if (rows_.mine(j)) result_.diagonal[j] = std::real(column_[row(j)]);
    S* const x = v_rows(j - panel_.first);
    for (Index li = row(j + 2), end = height(); li < end; ++li) x[li] = to_single(column_[li]);
    return j + 1 < n_ && rows_.mine(j + 1) ? column_[row(j + 1)] : S{0};
  }

  /// y = A x, in the panel's process column, with A as it was before this panel.
  void multiply(Index j) {
    S* const x = v_rows(j - panel_.first);
    S* const turned = v_columns(j - panel_.first);
    across_.broadcast(x + row(j + 2), height() - row(j + 2), columns_.owner(j), j);
    transposer_.for_each_crossing(j + 1, [&](Index li, Index lj) { turned[lj - left_] = x[li - top_]; });
    transposer_.share(turned + column(j + 1), breadth() - column(j + 1), j);

    S* const y = y_rows_.data();
    S* const mirrored = y_columns_.data();
    std::fill_n(y, height(), S{0});
    std::fill_n(mirrored, breadth(), S{0});
    kernel_.apply(top_, left_, left_ + column(j + 1), x, turned, y, mirrored);
    transposer_.collect(mirrored + column(j + 1), breadth() - column(j + 1), j);
    transposer_.for_each_crossing(j + 1, [&](Index li, Index lj) {
      y[li - top_] += mirrored[lj - left_] + std::real(a_(li, lj)) * x[li - top_];
    });
    across_.sum_to(y + row(j + 1), height() - row(j + 1), columns_.owner(j), j);
  }

  /// What the sum of column j gives, the k-th of its panel.
  struct Sums {
    enum : Index { square, form, subdiagonal, y_next, a_next, scalars };
    /// Each has an entry for each column of V, and then one for each of W.
    [[nodiscard]] D* products() { return &all[scalars]; }       ///< with x
    [[nodiscard]] D* next_row() { return products() + 2 * k; }  ///< with e

    Index k;
    std::array<D, scalars + 4 * widest> all{};
  };

  Sums sum(Index j, S subdiagonal) {
    const Index k = j - panel_.first;
    const Index top = row(j + 1);
    const Index count = height() - top;
    const S* const x = v_rows(k) + top;
    Sums sums{k};
    std::array<S, 2 * widest> products{};
    gemv(Op::adjoint, count, k, S{1}, v_rows(0) + top, height(), x, S{0}, products.data());
    gemv(Op::adjoint, count, k, S{1}, w_rows(0) + top, height(), x, S{0}, products.data() + k);
    std::copy_n(products.begin(), 2 * k, sums.products());
    sums.all[Sums::square] = real_dot(x, x, count);
    sums.all[Sums::form] = real_dot(x, &y_rows_[top], count);
    if (rows_.mine(j + 1)) {
      sums.all[Sums::subdiagonal] = subdiagonal;
      sums.all[Sums::y_next] = y_rows_[top];
      sums.all[Sums::a_next] = std::real(stored(j + 1)[top]);
      for (Index p = 0; p < k; ++p) {
        sums.next_row()[p] = conjugate(v_rows(p)[top]);
        sums.next_row()[k + p] = conjugate(w_rows(p)[top]);
      }
    }
    down_.sum(sums.all.data(), Sums::scalars + 4 * k, j);
    return sums;
  }

  /// z ← z − V (Wᴴ t) − W (Vᴴ t) from the row `top` down, given those `products` of some t.
  void subtract_panel(Index k, const D* products, Index top, S* z) const {
    std::array<S, 2 * widest> factors{};
    for (Index p = 0; p < 2 * k; ++p) factors[p] = static_cast<S>(products[p]);
    gemv(Op::none, height() - top, k, S{-1}, v_rows(0) + top, height(), factors.data() + k, S{1}, z + top);
    gemv(Op::none, height() - top, k, S{-1}, w_rows(0) + top, height(), factors.data(), S{1}, z + top);
  }

  /// Makes v and w = τ B v − |τ|² (vᴴ B v) v / 2, where B is the up-to-date matrix, and then column j + 1 after them.
  void reflect(Index j, S subdiagonal) {
    const Index k = j - panel_.first;
    Sums sums = sum(j, subdiagonal);
    const D alpha = sums.all[Sums::subdiagonal];
    const double norm = std::sqrt(std::real(sums.all[Sums::square]) + squared(alpha));
    constexpr double least_norm = 1e-15;  // going on with a smaller column would end in slow subnormal numbers
    const bool negligible = norm < least_norm;
    const double beta = negligible ? 0 : -std::copysign(norm, std::real(alpha));
    const S scale = scales()[k] = negligible ? S{0} : static_cast<S>(1.0 / (alpha - beta));
    const S tau = result_.taus[j] = negligible ? S{0} : static_cast<S>((beta - alpha) / beta);
    result_.subdiagonal[j] = static_cast<float>(beta);

    const D s = scale;
    D image = sums.all[Sums::a_next] + s * sums.all[Sums::y_next];  // eᴴ B v
    double form = std::real(image + s * sums.all[Sums::y_next] + squared(s) * sums.all[Sums::form]);
    const D* const next = sums.next_row();
    for (Index p = 0; p < k; ++p) {
      const D with_v = next[p] + s * sums.products()[p];
      const D with_w = next[k + p] + s * sums.products()[k + p];
      image -= conjugate(next[p]) * with_w + conjugate(next[k + p]) * with_v;
      form -= 2 * std::real(conjugate(with_v) * with_w);
    }
    const auto along = static_cast<float>(squared(tau) * form / 2);
    const S w_next = tau * static_cast<S>(image) - along;

    const Index top = row(j + 1);
    std::copy(stored(j + 1) + top, stored(j + 1) + height(), &column_[top]);
    subtract_panel(k, next, top, column_.data());
    subtract_panel(k, sums.products(), top, y_rows_.data());
    complete(v_rows(k) + top, height() - top, scale, rows_.mine(j + 1));
    advance(height() - top, {scale, tau, conjugate(w_next)}, along, v_rows(k) + top, &y_rows_[top], w_rows(k) + top,
            &column_[top]);
  }

  /// Turns x into v. Its first entry here may be that of e.
  LILI_KERNEL static void complete(S* x, Index count, S scale, bool leads) {
#pragma omp simd
    for (Index i = 0; i < count; ++i) x[i] = times(x[i], scale);
    if (leads) x[0] = 1;
  }

  /// From b = B e and y = B x, makes w and takes its update to b.
  LILI_KERNEL static void advance(Index count, std::array<S, 3> factors, float along, const S* v, const S* y, S* w,
                                  S* b) {
    const S scale = factors[0];
    const S tau = factors[1];
    const S w_next = factors[2];
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
      w[i] = times(tau, b[i] + times(scale, y[i])) - along * v[i];
      b[i] -= w[i] + times(w_next, v[i]);
    }
  }

  /// Stores V, and sets A ← A − V Wᴴ − W Vᴴ on and below the diagonal of the rest.
  void finish_panel() {
    const Index end = panel_.end();
    const bool mine = columns_.mine(panel_.first);
    for (Index k = 0; mine && k < panel_.size; ++k) {
      std::fill_n(a_.column(left_ + k), top_, S{0});
      std::copy_n(v_rows(k), height(), a_.column(left_ + k) + top_);
    }
    if (end == n_) return;
    across_.broadcast(w_rows(0), panel_.size * (height() + 1), columns_.owner(panel_.first), end / widest);
    for (Index k = 0; k < panel_.size; ++k) {
      const Index next = panel_.first + k + 1;
      if (!mine) complete(v_rows(k) + row(next), height() - row(next), scales()[k], rows_.mine(next));
      complete(v_columns(k) + column(next), breadth() - column(next), scales()[k], columns_.mine(next));
      transposer_.for_each_crossing(end, [&](Index li, Index lj) { w_columns(k)[lj - left_] = w_rows(k)[li - top_]; });
    }
    transposer_.share(w_columns(0), panel_.size * breadth(), end / widest);

    constexpr Index strip = 128;
    const Index left = columns_.local(end);
    in_parallel(ceil_div(width_ - left, strip), [&](Index number) {
      const Index lj = left + number * strip;
      const Index top = rows_.local(columns_.global(lj));
      gemm(Op::none, Op::adjoint, m_ - top, std::min(strip, width_ - lj), 2 * panel_.size, S{-1},
           v_rows(0) + top - top_, height(), w_columns(0) + lj - left_, breadth(), S{1}, a_.column(lj) + top,
           a_.leading());
    });
  }

  View<S> a_;
  Axis rows_;
  Axis columns_;
  Index n_;
  Index m_;      ///< local rows
  Index width_;  ///< local columns
  SymmetricKernel<S> kernel_;
  Transposer<S> transposer_;
  Tree<S> across_;
  Tree<D> down_;
  Buffer<S> storage_;
  Range panel_;
  Index top_ = 0;          ///< the panel's first local row, from which all vectors here are counted
  Index left_ = 0;         ///< and its first local column
  std::vector<S> column_;  ///< the next one to be reduced, up to date
  std::vector<S> beyond_;  ///< the first column after the panel
  std::vector<S> y_rows_;
  std::vector<S> y_columns_;
  Tridiagonal<S> result_;
};

}  // namespace

template <class S>
Tridiagonal<S> tridiagonalize(const View<S>& a) {
  return Reduction<S>(a).run();
}

template <class S>
Tridiagonal<S> tridiagonalize(const ScalapackGrid& corner, const View<S>& a) {
  const Index n = a.rows();
  const std::vector<S> taus = phetrd(corner.array(a));
  Tridiagonal<S> t{std::vector<float>(n), std::vector<float>(n), std::vector<S>(n)};
  for_each_entry(a, [&](Index i, Index j, S& x) {
    if (i == j) t.diagonal[j] = std::real(x);
    if (i == j && j + 1 < n) t.taus[j] = taus[a.column_axis().local(j)];
    if (i == j + 1) t.subdiagonal[j] = std::real(x);
    if (i <= j + 1) x = i == j + 1 ? 1 : 0;
  });
  a.comm().reduce(t.diagonal, MPI_SUM);
  a.comm().reduce(t.subdiagonal, MPI_SUM);
  a.comm().reduce(t.taus, MPI_SUM);
  return t;
}

#define INSTANTIATE(S)                                    \
  template Tridiagonal<S> tridiagonalize(const View<S>&); \
  template Tridiagonal<S> tridiagonalize(const ScalapackGrid&, const View<S>&);
LILI_FOR_SINGLES(INSTANTIATE)

}  // namespace lili::detail
