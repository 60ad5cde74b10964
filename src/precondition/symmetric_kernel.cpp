#include "precondition/symmetric_kernel.hpp"

#include <algorithm>
#include <array>

#include "backend/threads.hpp"

namespace lili::detail {
namespace {

/// A complex column is taken as a real one of twice the length, with two real vectors on each side.
struct Operands {
  const float* a;
  Index leading;
  Index m;
  const Index* starts;  ///< in entries, and counted from `top` rows above `a`
  Index top;
  std::array<const float*, 2> x_rows;
  std::array<float*, 2> y_rows;
  const float* x_columns;
  float* y_columns;
};

/// Rows [first, end) of the four columns from j on. Each entry is loaded once, for all its uses.
template <int Parts>
void four_columns(const Operands& at, Index j, Index first, Index end) {
  const float* const a0 = at.a + j * at.leading;
  const float* const a1 = a0 + at.leading;
  const float* const a2 = a1 + at.leading;
  const float* const a3 = a2 + at.leading;
  std::array<float, 8> f{};
  std::copy_n(at.x_columns + j * Parts, 4 * Parts, f.begin());
  const float* const x = at.x_rows[0];
  const float* const turned = at.x_rows[1];
  float* const y = at.y_rows[0];
  float* const imaginary = at.y_rows[1];
  float s0 = 0, s1 = 0, s2 = 0, s3 = 0, t0 = 0, t1 = 0, t2 = 0, t3 = 0;  // NOLINT(readability-isolate-declaration)
#pragma omp simd reduction(+ : s0, s1, s2, s3, t0, t1, t2, t3)
  for (Index i = first; i < end; ++i) {
    const float b0 = a0[i];
    const float b1 = a1[i];
    const float b2 = a2[i];
    const float b3 = a3[i];
    s0 += b0 * x[i];
    s1 += b1 * x[i];
    s2 += b2 * x[i];
    s3 += b3 * x[i];
    y[i] += b0 * f[0] + b1 * f[Parts] + b2 * f[2 * Parts] + b3 * f[3 * Parts];
    if constexpr (Parts == 2) {
      t0 += b0 * turned[i];
      t1 += b1 * turned[i];
      t2 += b2 * turned[i];
      t3 += b3 * turned[i];
      imaginary[i] += b0 * f[1] + b1 * f[3] + b2 * f[5] + b3 * f[7];
    }
  }
  const std::array<std::array<float, 2>, 4> sums{{{s0, t0}, {s1, t1}, {s2, t2}, {s3, t3}}};
  for (int k = 0; k < 4 * Parts; ++k) at.y_columns[j * Parts + k] += sums[k / Parts][k % Parts];
}

template <int Parts>
void one_column(const Operands& at, Index j, Index end) {
  const float* const a = at.a + j * at.leading;
  for (int part = 0; part < Parts; ++part) {
    const float factor = at.x_columns[j * Parts + part];
    float sum = 0;
    for (Index i = (at.starts[j] - at.top) * Parts; i < end; ++i) {
      sum += a[i] * at.x_rows[part][i];
      at.y_rows[part][i] += a[i] * factor;
    }
    at.y_columns[j * Parts + part] += sum;
  }
}

/// The groups of four columns are dealt from the last, so that each stays in the cache of one thread.
template <int Parts>
LILI_KERNEL void all_columns(const Operands& at, Range columns, Index thread, Index threads, bool backwards) {
  constexpr Index run = 8;  // groups in a row, which keeps two threads off one cache line of the result
  const Index groups = columns.size / 4;
  for (Index j = 0; thread == 0 && j < columns.size % 4; ++j) one_column<Parts>(at, columns.first + j, at.m);
  for (Index turn = 0; turn < groups; ++turn) {
    const Index group = backwards ? turn : groups - 1 - turn;
    if (group / run % threads != thread) continue;
    const Index j = columns.end() - 4 * (group + 1);
    const Index common = (at.starts[j + 3] - at.top) * Parts;
    for (Index k = j; k < j + 3; ++k) one_column<Parts>(at, k, common);
    four_columns<Parts>(at, j, common, at.m);
  }
}

}  // namespace

template <class S>
SymmetricKernel<S>::SymmetricKernel(const S* a, Index leading, Index m, std::vector<Index> starts)
    : a_(a), leading_(leading), m_(m), starts_(std::move(starts)), turned_(m), terms_(2 * m * Team::size()) {}

template <class S>
void SymmetricKernel<S>::apply(Index top, Index left, Index first, const S* x_rows, const S* x_columns, S* y_rows,
                               S* y_columns) {
  constexpr int parts = is_complex<S> ? 2 : 1;
  const auto in = [](const S* x) { return reinterpret_cast<const float*>(x); };
  const auto out = [](S* y) { return reinterpret_cast<float*>(y); };
  const Index m = m_ - top;
  const Range columns{first - left, std::ssize(starts_) - first};
  if constexpr (is_complex<S>) {
    for (Index i = 0; i < m; ++i) turned_[i] = {x_rows[i].imag(), -x_rows[i].real()};
  }
  backwards_ = !backwards_;
  const Index threads = threads_for(parts * m * columns.size / 8);  // half are stored, and they pass quickly
  const auto terms = [&](Index thread) { return terms_.data() + 2 * m_ * thread; };
  in_parallel(threads, [&](Index thread) {
    std::fill_n(terms(thread), parts * m, S{0});
    all_columns<parts>({in(a_ + top + left * leading_),
                        leading_ * parts,
                        m * parts,
                        starts_.data() + left,
                        top,
                        {in(x_rows), in(turned_.data())},
                        {out(terms(thread)), out(terms(thread) + m)},
                        in(x_columns),
                        out(y_columns)},
                       columns, thread, threads, backwards_);
  });
  share_out(m, threads, [&](Index begin, Index end) {
    for (Index thread = 0; thread < threads; ++thread) {
      const S* const term = terms(thread);
      for (Index i = begin; i < end; ++i) {
        y_rows[i] += term[i];
        if constexpr (is_complex<S>) y_rows[i] += S{-term[m + i].imag(), term[m + i].real()};
      }
    }
  });
}

#define INSTANTIATE(S) template class SymmetricKernel<S>;
LILI_FOR_SINGLES(INSTANTIATE)

}  // namespace lili::detail
