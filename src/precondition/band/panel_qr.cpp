#include "precondition/band/panel_qr.hpp"

#include <algorithm>
#include <utility>

#include "backend/blas.hpp"
#include "backend/simd.hpp"
#include "backend/threads.hpp"

namespace lili::detail {
namespace {

constexpr Index b = band_width;

/// xᴴ y.
LILI_INLINE_BEGIN

template <class S>
S dot(const S* x, const S* y, Index count) {
  using R = Real<S>;
  const R* const p = reinterpret_cast<const R*>(x);
  const R* const q = reinterpret_cast<const R*>(y);
  // Four vectors of partial sums hide the latency of an addition.
  constexpr Index lanes = 256 / sizeof(R);
  const Index reals = is_complex<S> ? 2 * count : count;
  std::array<R, lanes> straight{};
  std::array<R, lanes> crossed{};
  const auto take = [&](Index first, Index length) {
    for (Index k = 0; k < length; ++k) straight[k] += p[first + k] * q[first + k];
    for (Index k = 0; is_complex<S> && k < length; k += 2) {
      crossed[k] += p[first + k] * q[first + k + 1];
      crossed[k + 1] += p[first + k + 1] * q[first + k];
    }
  };
  for (Index first = 0; first + lanes <= reals; first += lanes) take(first, lanes);
  take(reals / lanes * lanes, reals % lanes);
  for (Index half = lanes / 2; half > 1; half /= 2) {
    for (Index k = 0; k < half; ++k) straight[k] += straight[k + half];
    for (Index k = 0; is_complex<S> && k < half; ++k) crossed[k] += crossed[k + half];
  }
  if constexpr (is_complex<S>) {
    return {straight[0] + straight[1], crossed[0] - crossed[1]};
  } else {
    return straight[0] + straight[1];
  }
}

LILI_INLINE_END

/// Householder QR of local rows, which become Y. A column that is negligible under the diagonal gets no reflector.
template <class S>
void factor_rows(PanelRows<S> a, Square<S>& r, Square<S>& f) {
  r = {};
  f = {};
  for (Index k = 0; k < b; ++k) {
    S* const x = a.data + k * a.leading;
    for (Index i = 0; i < std::min(k, a.rows); ++i) r[i + k * b] = std::exchange(x[i], S{0});
    if (k >= a.rows) continue;
    const Index m = a.rows - k;
    const Real<S> tail = std::real(dot(x + k + 1, x + k + 1, m - 1));
    const S alpha = std::exchange(x[k], S{1});
    if (!(tail > squared(negligible<S>))) {
      r[k + k * b] = alpha;
      std::fill_n(x + k + 1, m - 1, S{0});
      continue;
    }
    const Real<S> beta = -std::copysign(std::sqrt(tail + squared(alpha)), std::real(alpha));
    const S tau = (beta - alpha) / beta;
    const S scale = S{1} / (alpha - beta);
    r[k + k * b] = beta;
    f[k + k * b] = tau;
    for (Index i = k + 1; i < a.rows; ++i) x[i] = flushed(times(scale, x[i]));
    for (Index c = 0; c < b; ++c) {
      if (c == k) continue;
      S* const y = a.data + c * a.leading;
      const S factor = tau * dot(y + k, x + k, m);
      for (Index i = 0; c < k && i <= c; ++i) f[i + k * b] -= f[i + c * b] * factor;
      if (c < k) continue;
#pragma omp simd
      for (Index i = k; i < a.rows; ++i) y[i] -= times(conjugate(factor), x[i]);
    }
  }
}

/// Replaces the Y of `factor_rows` by Q times the square `top` over zeros.
template <class S>
void expand(PanelRows<S> y, const Square<S>& f, const S* top, Index leading) {
  constexpr Index strip = 256;
  const Index count = std::min(b, y.rows);
  Square<S> inner{};
  Square<S> factor{};
  gemm(Op::adjoint, Op::none, b, b, count, S{1}, y.data, y.leading, top, leading, S{0}, inner.data(), b);
  gemm(Op::none, Op::none, b, b, b, S{-1}, f.data(), b, inner.data(), b, S{0}, factor.data(), b);
  std::vector<S> product(strip * b);
  for (Index first = 0; first < y.rows; first += strip) {
    const Index m = std::min(strip, y.rows - first);
    gemm(Op::none, Op::none, m, b, b, S{1}, y.data + first, y.leading, factor.data(), b, S{0}, product.data(), strip);
    for (Index c = 0; c < b; ++c) {
      for (Index i = 0; first == 0 && i < count; ++i) product[i + c * strip] += top[i + c * leading];
      std::transform(&product[c * strip], &product[c * strip] + m, y.data + first + c * y.leading, flushed<S>);
    }
  }
}

template <class S>
void copy_rows(Index rows, const S* from, Index from_leading, S* to, Index to_leading) {
  for (Index c = 0; c < b; ++c) std::copy_n(from + c * from_leading, rows, to + c * to_leading);
}

}  // namespace

// The first rows stay as they are, above the triangles of all pieces. The factors Q of the pieces then leave those rows
// alone, so they turn the reflectors of that stack into the reflectors of the panel.
template <class S>
void factor_panel(const Comm& comm, int root, Index pieces, PanelRows<S> panel, Square<S>& r, Square<S>& f) {
  if (comm.size() == 1 && pieces == 1) return vectorized<factor_rows<S>>(panel, r, f);
  const bool is_root = comm.rank() == root;
  const Index head = is_root ? std::min(b, panel.rows) : 0;
  const auto piece = [&](Index k) {
    const auto start = [&](Index number) { return head + (panel.rows - head) * number / pieces; };
    return PanelRows<S>{panel.data + start(k), start(k + 1) - start(k), panel.leading};
  };
  std::vector<Square<S>> own(pieces);
  std::vector<Square<S>> factors(pieces);
  in_parallel(pieces, [&](Index k) { vectorized<factor_rows<S>>(piece(k), own[k], factors[k]); });

  std::vector<Square<S>> all(is_root ? pieces * comm.size() : 0);
  comm.gather(own.data(), pieces, all.data(), root);
  if (is_root) {
    const Index height = b * (1 + std::ssize(all));
    std::vector<S> stack(height * b);
    copy_rows(head, panel.data, panel.leading, stack.data(), height);
    for (Index k = 0; k < std::ssize(all); ++k) copy_rows(b, all[k].data(), b, &stack[(k + 1) * b], height);
    vectorized<factor_rows<S>>(PanelRows<S>{stack.data(), height, height}, r, f);
    copy_rows(head, stack.data(), height, panel.data, panel.leading);
    for (Index k = 0; k < std::ssize(all); ++k) copy_rows(b, &stack[(k + 1) * b], height, all[k].data(), b);
  }
  comm.scatter(all.data(), pieces, own.data(), root);
  in_parallel(pieces, [&](Index k) { expand(piece(k), factors[k], own[k].data(), b); });
}

#define INSTANTIATE(S) template void factor_panel(const Comm&, int, Index, PanelRows<S>, Square<S>&, Square<S>&);
LILI_FOR_SCALARS(INSTANTIATE)

}  // namespace lili::detail
