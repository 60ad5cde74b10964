#include "backend/blas.hpp"

#include <algorithm>
#include <cstddef>
#include <vector>

#include "backend/buffer.hpp"
#include "backend/fortran.hpp"
#include "backend/pairwise_sum.hpp"
#include "backend/simd.hpp"
#include "backend/threads.hpp"

// The trailing arguments are the lengths of the character arguments, which Fortran passes unseen.
template <class T>
using Gemm = void(const char*, const char*, const int*, const int*, const int*, const T*, const T*, const int*,
                  const T*, const int*, const T*, T*, const int*, std::size_t, std::size_t);
template <class T>
using Gemv = void(const char*, const int*, const int*, const T*, const T*, const int*, const T*, const int*, const T*,
                  T*, const int*, std::size_t);
template <class T>
using Trsm = void(const char*, const char*, const char*, const char*, const int*, const int*, const T*, const T*,
                  const int*, T*, const int*, std::size_t, std::size_t, std::size_t, std::size_t);
template <class T>
using Potrf = void(const char*, const int*, T*, const int*, int*, std::size_t);
template <class T>
using Trtri = void(const char*, const char*, const int*, T*, const int*, int*, std::size_t, std::size_t);

extern "C" {
Potrf<double> dpotrf_;
Potrf<std::complex<double>> zpotrf_;
Trtri<double> dtrtri_;
Trtri<std::complex<double>> ztrtri_;
Trsm<double> dtrsm_;
Trsm<std::complex<double>> ztrsm_;
Gemm<float> sgemm_;
Gemm<double> dgemm_;
Gemm<std::complex<float>> cgemm_;
Gemm<std::complex<double>> zgemm_;
Gemv<float> sgemv_;
Gemv<double> dgemv_;
Gemv<std::complex<float>> cgemv_;
Gemv<std::complex<double>> zgemv_;
void dsyevd_(const char*, const char*, const int*, double*, const int*, double*, double*, const int*, int*, const int*,
             int*, std::size_t, std::size_t);
void zheevd_(const char*, const char*, const int*, std::complex<double>*, const int*, double*, std::complex<double>*,
             const int*, double*, const int*, int*, const int*, int*, std::size_t, std::size_t);
}

namespace lili::detail {
namespace {

/// One of `count` even pieces of a length, in whole tiles of the BLAS's kernels.
Range piece_of(Index length, Index count, Index number) {
  constexpr Index tile = 16;
  const auto start = [&](Index k) { return std::min(length, ceil_div(length, tile) * k / count * tile); };
  return {start(number), start(number + 1) - start(number)};
}

}  // namespace

// Each thread packs the rows and columns of its own share, so the squarest shares cost least.
std::array<Range, 2> share_of_product(Index m, Index n, Index threads, Index thread) {
  const auto edges = [&](Index pieces) { return m * (threads / pieces) + n * pieces; };
  Index down = 1;
  for (Index k = 2; k <= threads; ++k) down = threads % k == 0 && edges(k) < edges(down) ? k : down;
  return {piece_of(m, down, thread % down), piece_of(n, threads / down, thread / down)};
}

template <class T>
void gemm(Op op_a, Op op_b, Index m, Index n, Index k, T alpha, const T* a, Index lda, const T* b, Index ldb, T beta,
          T* c, Index ldc) {
  if (m == 0 || n == 0) return;
  const auto letter_a = static_cast<char>(op_a);
  const auto letter_b = static_cast<char>(op_b);
  const Index threads = threads_for(m * n * k / products_per_entry);
  in_parallel(threads, [&](Index thread) {
    const auto [rows, columns] = share_of_product(m, n, threads, thread);
    const Index i = rows.first;
    const Index j = columns.first;
    routine<T>(sgemm_, dgemm_, cgemm_, zgemm_)(
        &letter_a, &letter_b, Int(rows.size), Int(columns.size), Int(k), &alpha, a + i * (op_a == Op::none ? 1 : lda),
        leading(lda), b + j * (op_b == Op::none ? ldb : 1), leading(ldb), &beta, c + i + j * ldc, leading(ldc), 1, 1);
  });
}

template <class T>
void gemv(Op op, Index m, Index n, T alpha, const T* a, Index lda, const T* x, T beta, T* y) {
  if (m == 0 || n == 0) {  // BLAS would return without applying β
    for (Index k = 0; k < (op == Op::none ? m : n); ++k) y[k] = beta == T{0} ? T{0} : beta * y[k];
    return;
  }
  const auto letter = static_cast<char>(op);
  const bool plain = op == Op::none;
  const Index threads = threads_for(m * n / 4);  // it reads its entries faster than most passes do
  in_parallel(threads, [&](Index thread) {
    const auto [first, count] = piece_of(plain ? m : n, threads, thread);
    routine<T>(sgemv_, dgemv_, cgemv_, zgemv_)(&letter, Int(plain ? count : m), Int(plain ? n : count), &alpha,
                                               a + first * (plain ? 1 : lda), leading(lda), x, Int(1), &beta, y + first,
                                               Int(1), 1);
  });
}

template <class T>
void trsm(Op op, Index m, Index n, const T* l, Index ldl, T* b, Index ldb) {
  const auto letter = static_cast<char>(op);
  const T one = 1;
  const Index threads = threads_for(m * m * n / 2 / products_per_entry);
  in_parallel(threads, [&](Index thread) {
    const auto [first, count] = piece_of(n, threads, thread);
    routine<T>(dtrsm_, dtrsm_, ztrsm_, ztrsm_)("L", "L", &letter, "N", Int(m), Int(count), &one, l, leading(ldl),
                                               b + first * ldb, leading(ldb), 1, 1, 1, 1);
  });
}

namespace {

template <class R>
double dot_of_reals(const R* x, const R* y, Index count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index k = 0; k < count; ++k) sum += static_cast<double>(x[k]) * y[k];
  return sum;
}

}  // namespace

template <class T>
double real_dot(const T* x, const T* y, Index count) {
  return pairwise_sum(0, is_complex<T> ? 2 * count : count, [&](Index first, Index size) {
    return vectorized<dot_of_reals<Real<T>>>(reinterpret_cast<const Real<T>*>(x) + first,
                                             reinterpret_cast<const Real<T>*>(y) + first, size);
  });
}

template <class T>
bool inverse_cholesky_factor(Index n, T* a, Index lda) {
  int info = 0;
  routine<T>(dpotrf_, dpotrf_, zpotrf_, zpotrf_)("U", Int(n), a, leading(lda), &info, 1);
  if (info == 0) routine<T>(dtrtri_, dtrtri_, ztrtri_, ztrtri_)("U", "N", Int(n), a, leading(lda), &info, 1, 1);
  return info == 0;
}

template <class T>
bool heevd(Index n, T* a, Index lda, double* values) {
  const Index size = 1 + 70 * n + 2 * n * n;
  const Buffer<T> work(size, Content::scratch);
  std::vector<int> integers(3 + 5 * n);
  int info = 0;
  if constexpr (is_complex<T>) {
    const Buffer<double> reals(size, Content::scratch);
    zheevd_("V", "L", Int(n), a, leading(lda), values, work.data(), Int(size), reals.data(), Int(size), integers.data(),
            Int(std::ssize(integers)), &info, 1, 1);
  } else {
    dsyevd_("V", "L", Int(n), a, leading(lda), values, work.data(), Int(size), integers.data(),
            Int(std::ssize(integers)), &info, 1, 1);
  }
  return info == 0;
}

#define INSTANTIATE(T)                                                                                \
  template void gemm(Op, Op, Index, Index, Index, T, const T*, Index, const T*, Index, T, T*, Index); \
  template double real_dot(const T*, const T*, Index);                                                \
  template void gemv(Op, Index, Index, T, const T*, Index, const T*, T, T*);
LILI_FOR_SCALARS(INSTANTIATE)
template void trsm(Op, Index, Index, const double*, Index, double*, Index);
template void trsm(Op, Index, Index, const Complex*, Index, Complex*, Index);
template bool inverse_cholesky_factor(Index, double*, Index);
template bool inverse_cholesky_factor(Index, Complex*, Index);
template bool heevd(Index, double*, Index, double*);
template bool heevd(Index, Complex*, Index, double*);

}  // namespace lili::detail
