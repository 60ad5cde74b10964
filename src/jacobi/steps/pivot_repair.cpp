#include "jacobi/steps/pivot_repair.hpp"

#include <algorithm>

#include "backend/blas.hpp"
#include "backend/buffer.hpp"
#include "jacobi/rule.hpp"
#include "matrix/random.hpp"

namespace lili::detail {
namespace {

/// With a spare zero, which some BLAS kernels read.
template <class T>
std::vector<T> probe(Index m) {
  std::vector<T> x(m + 1);
  for (Index k = 0; k < m; ++k) x[k] = 2 * to_uniform(random_bits(0, k, 0)) - 1;
  return x;
}

template <class T>
bool is_within(const std::vector<T>& x, double limit) {
  return std::ranges::all_of(x, [=](T entry) { return magnitude(entry) <= limit; });
}

/// (Qᴴ (A − shift·I) Q − Λ) x, for the probe x.
template <class T>
std::vector<T> probe_residual(Index m, const T* a, double shift, const T* q, Index leading,
                              const std::vector<double>& values) {
  std::vector<T> x = probe<T>(m);
  std::vector<T> y(m + 1);
  std::vector<T> image(m + 1);
  gemv(Op::none, m, m, T{1}, q, leading, x.data(), T{0}, y.data());
  for (Index j = 0; j < m; ++j) {
    T sum = 0;
    for (Index i = j + 1; i < m; ++i) {
      image[i] += a[i + j * m] * y[j];
      sum += conjugate(a[i + j * m]) * y[i];
    }
    image[j] += sum + (std::real(a[j + j * m]) - shift) * y[j];
    x[j] *= values[j];
  }
  gemv(Op::adjoint, m, m, T{1}, q, leading, image.data(), T{-1}, x.data());
  return x;
}

/// Qᴴ ((A − shift·I) Q − Q Λ), which unlike Qᴴ A Q − Λ is blind to Q's own loss of orthogonality.
template <class T>
Buffer<T> projected_residual(Index m, const T* a, double shift, const T* q, Index leading,
                             const std::vector<double>& values) {
  Buffer<T> whole(m * (m + 1));
  const Buffer<T> residual(m * (m + 1));
  for (Index j = 0; j < m; ++j) {
    for (Index i = j + 1; i < m; ++i) whole[j + i * m] = conjugate(whole[i + j * m] = a[i + j * m]);
    whole[j + j * m] = std::real(a[j + j * m]) - shift;
    for (Index i = 0; i < m; ++i) residual[i + j * m] = q[i + j * leading] * values[j];
  }
  gemm(Op::none, Op::none, m, m, m, T{1}, whole.data(), m, q, leading, T{-1}, residual.data(), m);
  gemm(Op::adjoint, Op::none, m, m, m, T{1}, q, leading, residual.data(), m, T{0}, whole.data(), m);
  return whole;
}

}  // namespace

template <class T>
bool keep_orthonormal(Index m, T* q, Index leading) {
  constexpr double tolerated = 128 * roundoff;  // several times what the probe shows of a sound result
  constexpr double within_one_step = 1e-9;
  std::vector<T> x = probe<T>(m);
  std::vector<T> image(m + 1);
  gemv(Op::none, m, m, T{1}, q, leading, x.data(), T{0}, image.data());
  gemv(Op::adjoint, m, m, T{1}, q, leading, image.data(), T{-1}, x.data());
  if (is_within(x, tolerated)) return true;
  if (!is_within(x, within_one_step)) return false;
  const Buffer<T> error(2 * m * (m + 1));
  T* const old = &error[m * m];
  for (Index j = 0; j < m; ++j) {
    std::copy_n(q + j * leading, m, old + j * m);
    error[j + j * m] = 1;
  }
  gemm(Op::adjoint, Op::none, m, m, m, T{1}, old, m, old, m, T{-1}, error.data(), m);
  gemm(Op::none, Op::none, m, m, m, T{-0.5}, old, m, error.data(), m, T{1}, q, leading);
  return true;
}

template <class T>
bool keep_residual_small(Index m, const T* a, double shift, T* q, Index leading, std::vector<double>& values) {
  constexpr double tolerated = 64 * roundoff;  // about twice what the probe shows of a sound result
  const double width = std::max(-values.front(), values.back());
  if (is_within(probe_residual(m, a, shift, q, leading, values), tolerated * width)) return true;

  // Q ← Q (I + E) W. E has the angles between the runs of close values, and W solves each run about its own shift.
  const Buffer<T> s = projected_residual(m, a, shift, q, leading, values);
  const Buffer<T> turned(m * (m + 1));
  Buffer<T> angles(m * (m + 1));
  std::vector<Range> runs;
  for (Index j = 0; j < m; ++j) {
    if (j == 0 || values[j] - values[j - 1] > small_angle * width) runs.push_back({j, 0});
    ++runs.back().size;
    for (Index i = 0; i < runs.back().first; ++i) {
      angles[i + j * m] = (s[i + j * m] + conjugate(s[j + i * m])) / (2 * (values[j] - values[i]));
      angles[j + i * m] = -conjugate(angles[i + j * m]);
    }
    std::copy_n(q + j * leading, m, &turned[j * m]);
  }
  gemm(Op::none, Op::none, m, m, m, T{1}, q, leading, angles.data(), m, T{1}, turned.data(), m);
  angles = {};
  for (const auto& [first, size] : runs) {
    T* const w = &s[first + first * m];
    const double centre = std::clamp(0.0, values[first], values[first + size - 1]);
    for (Index k = 0; k < size; ++k) w[k + k * m] += values[first + k] - centre;
    if (!heevd(size, w, m, &values[first]) || !keep_orthonormal(size, w, m)) return false;
    for (Index k = 0; k < size; ++k) values[first + k] += centre;
    gemm(Op::none, Op::none, m, size, size, T{1}, &turned[first * m], m, w, m, T{0}, q + first * leading, leading);
  }
  return true;
}

#define INSTANTIATE(T)                              \
  template bool keep_orthonormal(Index, T*, Index); \
  template bool keep_residual_small(Index, const T*, double, T*, Index, std::vector<double>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
