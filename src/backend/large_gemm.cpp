#include "backend/large_gemm.hpp"

#include <algorithm>

#include "backend/simd.hpp"
#include "backend/threads.hpp"

namespace lili::detail {
namespace {

constexpr Index smallest_side = 64;  // under this, splitting costs more than it saves
constexpr Index largest_side = 768;
constexpr Index depth = 256;

/// A tile as three real ones, `stride` apart: for a factor, its real parts, its imaginary parts and their sums.
template <class R>
struct Planes {
  R* data;
  Index stride;
  [[nodiscard]] R* operator[](int plane) const { return data + plane * stride; }
};

/// A `sign` of −1 conjugates.
template <class R>
void split(Index m, Index n, const std::complex<R>* a, Index lda, R sign, Planes<R> to) {
  for (Index j = 0; j < n; ++j) {
    const R* const column = reinterpret_cast<const R*>(a + j * lda);
#pragma omp simd
    for (Index i = 0; i < m; ++i) {
      const R re = column[2 * i];
      const R im = sign * column[2 * i + 1];
      to[0][i + j * m] = re;
      to[1][i + j * m] = im;
      to[2][i + j * m] = re + im;
    }
  }
}

template <class R>
void add_joined(Index m, Index n, Planes<R> from, std::complex<R> alpha, std::complex<R>* c, Index ldc) {
  for (Index j = 0; j < n; ++j) {
    R* const column = reinterpret_cast<R*>(c + j * ldc);
#pragma omp simd
    for (Index i = 0; i < m; ++i) {
      const Index at = i + j * m;
      const R re = from[0][at] - from[1][at];
      const R im = from[2][at] - from[0][at] - from[1][at];
      column[2 * i] += alpha.real() * re - alpha.imag() * im;
      column[2 * i + 1] += alpha.real() * im + alpha.imag() * re;
    }
  }
}

/// The length of the fewest even pieces of at most `most`.
Index piece(Index size, Index most) { return std::min(most, ceil_div(ceil_div(size, ceil_div(size, most)), 16) * 16); }

Index plane_entries(Index side) { return 3 * side * (side + 2 * depth); }

}  // namespace

template <class T>
LargeGemm<T>::LargeGemm(const Comm& comm, Index largest)
    : side_(is_complex<T> && largest >= smallest_side ? std::min(largest, largest_side) : 0), threads_(Team::size()) {
  if (is_complex<T>) planes_ = {comm, threads_ * plane_entries(side_), Content::scratch};
}

template <class T>
void LargeGemm<T>::operator()(Op op, Index m, Index n, Index k, T alpha, const T* a, Index lda, const T* b, Index ldb,
                              T beta, T* c, Index ldc) const {
  if (side_ == 0 || std::min({m, n, k}) < smallest_side) {
    return gemm(op, Op::none, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc);
  }
  if constexpr (is_complex<T>) {
    using R = Real<T>;
    const auto tile = [&](Index thread, Index i, Index j, Index rows, Index columns) {
      const Planes<R> left{planes_.data() + thread * plane_entries(side_), side_ * depth};
      const Planes<R> right{left[3], side_ * depth};
      const Planes<R> sums{right[3], side_ * side_};
      for (Index p = 0, step = piece(k, depth); p < k; p += step) {
        const Index inner = std::min(step, k - p);
        op == Op::none ? vectorized<split<R>>(rows, inner, a + i + p * lda, lda, 1, left)
                       : vectorized<split<R>>(inner, rows, a + p + i * lda, lda, -1, left);
        vectorized<split<R>>(inner, columns, b + p + j * ldb, ldb, 1, right);
        for (int plane = 0; plane < 3; ++plane) {
          gemm<R>(op, Op::none, rows, columns, inner, 1, left[plane], op == Op::none ? rows : inner, right[plane],
                  inner, p == 0 ? 0 : 1, sums[plane], rows);
        }
      }
      for (Index q = j; beta == T{0} && q < j + columns; ++q) std::fill_n(c + i + q * ldc, rows, T{0});
      vectorized<add_joined<R>>(rows, columns, sums, alpha, c + i + j * ldc, ldc);
    };
    in_parallel(threads_, [&](Index thread) {
      const auto [rows, columns] = share_of_product(m, n, threads_, thread);
      if (rows.size == 0 || columns.size == 0) return;
      for (Index j = columns.first, width = piece(columns.size, side_); j < columns.end(); j += width) {
        for (Index i = rows.first, height = piece(rows.size, side_); i < rows.end(); i += height) {
          tile(thread, i, j, std::min(height, rows.end() - i), std::min(width, columns.end() - j));
        }
      }
    });
  }
}

#define INSTANTIATE(T) template class LargeGemm<T>;
LILI_FOR_SCALARS(INSTANTIATE)

}  // namespace lili::detail
