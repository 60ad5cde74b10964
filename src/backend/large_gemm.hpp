#pragma once

#include "backend/blas.hpp"
#include "backend/buffer.hpp"

namespace lili::detail {

/// `gemm` for large local products. A complex one is made from three real ones, where the BLAS spends four (the 3M
/// method). The error of an entry keeps its bound in |A| |B|, with a slightly larger constant.
template <class T>
class LargeGemm {
 public:
  /// The buffers are fitted to sides of about `largest`. Collective.
  LargeGemm(const Comm& comm, Index largest);

  /// C ← α op(A) B + β C, with C m × n and β either 0 or 1.
  void operator()(Op op, Index m, Index n, Index k, T alpha, const T* a, Index lda, const T* b, Index ldb, T beta, T* c,
                  Index ldc) const;

 private:
  Index side_;  ///< of the tiles; 0 if the BLAS gets everything as it is
  Index threads_;
  Buffer<Real<T>> planes_;  ///< for each of those
};

}  // namespace lili::detail
