#include "precondition/symmetric_kernel.hpp"

#include <algorithm>
#include <array>

namespace lili::detail {
namespace {

/// A complex column is taken as a real one of twice the length, with two real vectors on each side.
struct Operands {
  const float* a;
  Index leading;
  Index m;
  const Index* starts;  ///< in entries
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
    for (Index i = at.starts[j] * Parts; i < end; ++i) {
      sum += a[i] * at.x_rows[part][i];
      at.y_rows[part][i] += a[i] * factor;
    }
    at.y_columns[j * Parts + part] += sum;
  }
}

template <int Parts>
LILI_KERNEL void all_columns(const Operands& at, Index first, Index end, bool backwards) {
  const Index groups = (end - first) / 4;
  for (; first < end - 4 * groups; ++first) one_column<Parts>(at, first, at.m);
  for (Index turn = 0; turn < groups; ++turn) {
    const Index j = first + 4 * (backwards ? groups - 1 - turn : turn);
    const Index common = at.starts[j + 3] * Parts;
    for (Index k = j; k < j + 3; ++k) one_column<Parts>(at, k, common);
    four_columns<Parts>(at, j, common, at.m);
  }
}

}  // namespace

template <class S>
void SymmetricKernel<S>::apply(Index first, const S* x_rows, const S* x_columns, S* y_rows, S* y_columns) {
  constexpr int parts = is_complex<S> ? 2 : 1;
  const auto in = [](const S* x) { return reinterpret_cast<const float*>(x); };
  const auto out = [](S* y) { return reinterpret_cast<float*>(y); };
  if constexpr (is_complex<S>) {
    for (Index i = 0; i < m_; ++i) turned_[i] = {x_rows[i].imag(), -x_rows[i].real()};
    std::fill(imaginary_.begin(), imaginary_.end(), S{0});
  }
  backwards_ = !backwards_;
  all_columns<parts>({in(a_),
                      leading_ * parts,
                      m_ * parts,
                      starts_.data(),
                      {in(x_rows), in(turned_.data())},
                      {out(y_rows), out(imaginary_.data())},
                      in(x_columns),
                      out(y_columns)},
                     first, std::ssize(starts_), backwards_);
  if constexpr (is_complex<S>) {
    for (Index i = 0; i < m_; ++i) y_rows[i] += S{-imaginary_[i].imag(), imaginary_[i].real()};
  }
}

#define INSTANTIATE(S) template class SymmetricKernel<S>;
LILI_FOR_SINGLES(INSTANTIATE)

}  // namespace lili::detail
