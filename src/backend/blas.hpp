/// Local BLAS and LAPACK, column-major, for all four scalar types. The products are shared among the Team.
#pragma once

#include <array>

#include "backend/scalar.hpp"

namespace lili::detail {

enum class Op : char { none = 'N', transpose = 'T', adjoint = 'C' };

/// So many terms of a product take as long as a pass spends on one entry.
inline constexpr Index products_per_entry = 32;

/// The rows and the columns of an m × n product that one of several threads makes.
std::array<Range, 2> share_of_product(Index m, Index n, Index threads, Index thread);

/// C ← α op(A) op(B) + β C, with C m × n. Any size may be 0.
template <class T>
void gemm(Op op_a, Op op_b, Index m, Index n, Index k, T alpha, const T* a, Index lda, const T* b, Index ldb, T beta,
          T* c, Index ldc);

/// y ← α op(A) x + β y, with A m × n.
template <class T>
void gemv(Op op, Index m, Index n, T alpha, const T* a, Index lda, const T* x, T beta, T* y);

/// B ← op(L)⁻¹ B, with L lower triangular and B m × n.
template <class T>
void trsm(Op op, Index m, Index n, const T* l, Index ldl, T* b, Index ldb);

/// Re xᴴ y, summed pairwise in double.
template <class T>
double real_dot(const T* x, const T* y, Index count);

/// Replaces a Hermitian A = Rᴴ R, given by its upper triangle, by R⁻¹ there. Returns false if A is not definite.
template <class T>
[[nodiscard]] bool inverse_cholesky_factor(Index n, T* a, Index lda);

/// Replaces the Hermitian n × n matrix in the lower triangle of `a` by its eigenvectors, values ascending.
/// Returns false if LAPACK fails.
template <class T>
[[nodiscard]] bool heevd(Index n, T* a, Index lda, double* values);

}  // namespace lili::detail
