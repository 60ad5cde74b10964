#pragma once

#include "backend/blas.hpp"
#include "backend/buffer.hpp"

namespace lili::detail {

/// `gemm` for the products of panels. The BLAS copies both factors in each call, which so thin a product does not
/// repay, and spends four real products on a complex one. With AVX2 or AVX-512, this reads B where it lies, and spends
/// three (the 3M method). The error of an entry keeps its bound in |A| |B|, with a slightly larger constant.
template <class T>
class LargeGemm {
 public:
  /// Collective.
  explicit LargeGemm(const Comm& comm);

  /// C ← α op(A) B + β C, with C m × n, op not a plain transpose of a complex A, and β either 0 or 1.
  void operator()(Op op, Index m, Index n, Index k, T alpha, const T* a, Index lda, const T* b, Index ldb, T beta, T* c,
                  Index ldc) const;

 private:
  Index threads_;
  Buffer<Real<T>> packed_;  ///< a block of A for each of those
};

}  // namespace lili::detail
