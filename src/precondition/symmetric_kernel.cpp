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

/// Rows [first, end) of the four columns from j on. Each entry is loaded once and used twice.
template <int Parts>
void four_columns(const Operands& at, Index j, Index first, Index end) {
  const float* const a0 = at.a + j * at.leading;
  const float* const a1 = a0 + at.leading;
  const float* const a2 = a1 + at.leading;
  const float* const a3 = a2 + at.leading;
  for (int part = 0; part < Parts; ++part) {
    const float* const x = at.x_rows[part];
    float* const y = at.y_rows[part];
    const float* const factors = at.x_columns + j * Parts + part;
    const std::array f{factors[0], factors[Parts], factors[2 * Parts], factors[3 * Parts]};
    float s0 = 0;
    float s1 = 0;
    float s2 = 0;
    float s3 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3)
    for (Index i = first; i < end; ++i) {
      s0 += a0[i] * x[i];
      s1 += a1[i] * x[i];
      s2 += a2[i] * x[i];
      s3 += a3[i] * x[i];
      y[i] += a0[i] * f[0] + a1[i] * f[1] + a2[i] * f[2] + a3[i] * f[3];
    }
    float* const sums = at.y_columns + j * Parts + part;
    sums[0] += s0;
    sums[Parts] += s1;
    sums[2 * Parts] += s2;
    sums[3 * Parts] += s3;
  }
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
