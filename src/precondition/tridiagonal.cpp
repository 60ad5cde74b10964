#include "precondition/tridiagonal.hpp"

#include <algorithm>

#include "precondition/symmetric_kernel.hpp"

namespace lili::detail {
namespace {

/// LAPACK's blocked algorithm, which defers the updates A ← A − v wᴴ − w vᴴ of a panel. Every rank keeps the panel for
/// its own rows, so a column costs a few small messages within process rows and columns, and none over the whole grid.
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
        kernel_(a.data(), a.leading(), m_, starts_below_diagonal(a)),
        storage_(a.comm(), 2 * panel * (m_ + width_) + 2),
        by_rows_(storage_.data()),
        by_columns_(by_rows_ + 2 * panel * m_ + 2),
        v_(width_ + 1),
        y_rows_(m_ + 1 + 2 * panel),
        y_columns_(width_ + 2 * panel + 1),
        result_{std::vector<float>(n_), std::vector<float>(n_), std::vector<S>(n_)} {
    for (Index lj = 0; lj < width_; ++lj) {
      const Index j = columns_.global(lj);
      if (rows_.mine(j)) crossings_.push_back({rows_.local(j), lj});
    }
  }

  Tridiagonal<S> run() {
    for (Index first = 0; first < n_; first += panel) {
      const Index count = std::min(panel, n_ - first);
      std::fill_n(by_rows_, 2 * panel * m_, S{0});
      for (Index k = 0; k < count; ++k) {
        make_reflector(first + k, k);
        make_w(first + k, k);
      }
      for (Index j = first; j < first + count; ++j) {
        if (columns_.mine(j)) std::copy_n(v_rows(j - first), m_, a_.column(columns_.local(j)));
      }
      update_rest(first + count);
    }
    a_.comm().reduce(result_.diagonal, MPI_SUM);
    return std::move(result_);
  }

 private:
  static constexpr Index panel = 32;

  /// An index that this rank holds both as a row and as a column.
  struct Crossing {
    Index row;
    Index column;
  };

  static std::vector<Index> starts_below_diagonal(const ConstView<S>& a) {
    std::vector<Index> starts = a.column_axis().globals();
    for (Index& start : starts) start = a.row_axis().local(start + 1);
    return starts;
  }

  [[nodiscard]] std::span<const Crossing> crossings_from(Index i) const {
    const Index first = columns_.local(i);
    return {std::partition_point(crossings_.begin(), crossings_.end(), [&](Crossing c) { return c.column < first; }),
            crossings_.end()};
  }

  /// The panel is stored as v_0, w_0, v_1, w_1, ….
  [[nodiscard]] S* v_rows(Index k) const { return by_rows_ + 2 * k * m_; }
  [[nodiscard]] S* w_rows(Index k) const { return v_rows(k) + m_; }

  /// x ← x − V c − W d from local row `top` down, where `pairs` holds d_0, c_0, d_1, c_1, ….
  void subtract_panel(Index k, S* pairs, Index top, S* x) const {
    for (Index p = 0; p < k; ++p) std::swap(pairs[2 * p], pairs[2 * p + 1]);
    gemv(Op::none, m_ - top, 2 * k, S{-1}, by_rows_ + top, m_, pairs, S{1}, x + top);
  }

  /// Column j, the k-th of its panel, brought up to date. Collective over the process column that holds it.
  void update_column(Index j, Index k, S* x) {
    const Index top = rows_.local(j);
    std::copy_n(a_.column(columns_.local(j)) + top, m_ - top, x + top);
    std::array<S, 2 * panel> row{};
    for (Index p = 0; rows_.mine(j) && p < 2 * k; ++p) row[p] = conjugate(by_rows_[top + p * m_]);
    a_.grid().in_column().broadcast(row.data(), 2 * k, rows_.owner(j));
    subtract_panel(k, row.data(), top, x);
    if (rows_.mine(j)) result_.diagonal[j] = std::real(std::exchange(x[top], S{0}));
  }

  /// Makes v_j, by rows and by columns. One process column finds it and its norm: in a crowded spectrum the column is
  /// mostly rounding errors, so two that round differently would find unrelated reflectors.
  void make_reflector(Index j, Index k) {
    S* const x = v_rows(k);
    const Index top = rows_.local(j + 1);
    if (columns_.mine(j)) update_column(j, k, x);
    if (j + 1 == n_) return;
    if (columns_.mine(j)) {
      std::array<S, 2> sums{static_cast<float>(real_dot(x + top, x + top, m_ - top)), rows_.mine(j + 1) ? x[top] : 0};
      a_.grid().in_column().reduce(sums.data(), 2, MPI_SUM);
      std::copy(sums.begin(), sums.end(), x + m_);  // they travel behind x, where w is still to come
    }
    a_.grid().in_row().broadcast(x + top, m_ + 2 - top, columns_.owner(j));
    const S square = std::exchange(x[m_], S{0});
    const S alpha = std::exchange(x[m_ + 1], S{0});

    const float norm = std::sqrt(std::real(square));
    constexpr float least_norm = 1e-15F;  // going on with a smaller column would end in slow subnormal numbers
    const bool negligible = norm < least_norm;
    const float beta = negligible ? 0 : -std::copysign(norm, std::real(alpha));
    const S scale = negligible ? S{0} : S{1} / (alpha - beta);
    result_.subdiagonal[j] = beta;
    result_.taus[j] = negligible ? S{0} : (beta - alpha) / beta;
    for (Index li = top; li < m_; ++li) x[li] = times(x[li], scale);
    if (rows_.mine(j + 1)) x[top] = 1;

    const Index left = columns_.local(j + 1);
    std::fill(v_.begin(), v_.end(), S{0});
    for (const Crossing c : crossings_from(j + 1)) v_[c.column] = x[c.row];
    a_.grid().in_column().reduce(&v_[left], width_ - left, MPI_SUM);
  }

  /// w = τ y − |τ|² (vᴴ y) v / 2, where y is the up-to-date matrix times v.
  void make_w(Index j, Index k) {
    if (j + 1 == n_) return;
    const Index top = rows_.local(j + 1);
    const Index left = columns_.local(j + 1);
    const S* const v = v_rows(k);
    std::fill(y_rows_.begin(), y_rows_.end(), S{0});
    std::fill(y_columns_.begin(), y_columns_.end(), S{0});
    kernel_.apply(left, v, v_.data(), y_rows_.data(), y_columns_.data());
    for (const Crossing c : crossings_from(j + 1)) y_rows_[c.row] += std::real(a_(c.row, c.column)) * v[c.row];

    // The products with the panel and vᴴ A v ride along with the two sums.
    // The process columns share out the former.
    const Index share = ceil_div(2 * k, a_.grid().columns());
    const Index first = std::min(2 * k, share * a_.grid().column());
    gemv(Op::adjoint, m_ - top, std::min(share, 2 * k - first), S{1}, by_rows_ + top + first * m_, m_, v + top, S{0},
         y_columns_.data() + width_ + 1 + first);
    y_columns_[width_] = static_cast<float>(real_dot(v + top, &y_rows_[top], m_ - top) +
                                            real_dot(&v_[left], &y_columns_[left], width_ - left));
    a_.grid().in_column().reduce(&y_columns_[left], width_ + 1 + 2 * k - left, MPI_SUM);
    for (const Crossing c : crossings_from(j + 1)) y_rows_[c.row] += y_columns_[c.column];
    std::copy_n(&y_columns_[width_], 1 + 2 * k, &y_rows_[m_]);
    a_.grid().in_row().reduce(&y_rows_[top], m_ + 1 + 2 * k - top, MPI_SUM);
    S* const dots = &y_rows_[m_ + 1];

    float form = std::real(y_rows_[m_]);
    for (Index p = 0; p < k; ++p) form -= 2 * std::real(conjugate(dots[2 * p]) * dots[2 * p + 1]);
    subtract_panel(k, dots, top, y_rows_.data());
    const S tau = result_.taus[j];
    const float along = squared(tau) * form / 2;
    S* const w = w_rows(k);
    for (Index li = top; li < m_; ++li) w[li] = times(tau, y_rows_[li]) - along * v[li];
  }

  /// A ← A − V Wᴴ − W Vᴴ on and below the diagonal, from index `first` on.
  void update_rest(Index first) {
    constexpr Index strip = 128;
    const Index left = columns_.local(first);
    const Index count = width_ - left;
    std::fill_n(by_columns_, 2 * panel * count, S{0});
    for (Index p = 0; p < 2 * panel; ++p) {
      for (const Crossing c : crossings_from(first)) {
        by_columns_[c.column - left + (p ^ 1) * count] = by_rows_[c.row + p * m_];
      }
    }
    a_.grid().in_column().reduce(by_columns_, 2 * panel * count, MPI_SUM);
    for (Index lj = left; lj < width_; lj += strip) {
      const Index top = rows_.local(columns_.global(lj));
      gemm(Op::none, Op::adjoint, m_ - top, std::min(strip, width_ - lj), 2 * panel, S{-1}, by_rows_ + top, m_,
           by_columns_ + lj - left, count, S{1}, a_.column(lj) + top, a_.leading());
    }
  }

  View<S> a_;
  Axis rows_;
  Axis columns_;
  Index n_;
  Index m_;      ///< local rows
  Index width_;  ///< local columns
  SymmetricKernel<S> kernel_;
  std::vector<Crossing> crossings_;
  Buffer<S> storage_;
  S* by_rows_;        ///< V and W at this rank's rows
  S* by_columns_;     ///< W and V at its columns
  std::vector<S> v_;  ///< the current reflector at this rank's columns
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
