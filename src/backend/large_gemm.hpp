#pragma once

#include "backend/blas.hpp"

namespace lili::detail {

/// C ← α op(A) B + β C for panels, with C m × n, op either none or adjoint, and β either 0 or 1.
///
/// The BLAS copies both factors in each call, which so thin a product does not repay, and spends four real products on
/// a complex one. With AVX2 or AVX-512, this reads B where it lies, spends three (the 3M method), and passes over the
/// zeros of a triangular or banded A. The error of an entry keeps its bound in |A| |B|, with a slightly larger
/// constant.
template <class T>
void large_gemm(Op op, Index m, Index n, Index k, T alpha, const T* a, Index lda, const T* b, Index ldb, T beta, T* c,
                Index ldc);

}  // namespace lili::detail
