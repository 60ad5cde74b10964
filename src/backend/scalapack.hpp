/// ScaLAPACK on whole arrays. Each call is collective over the ranks of the array's context, and only those.
#pragma once

#include <vector>

#include "backend/blacs.hpp"
#include "backend/blas.hpp"
#include "backend/buffer.hpp"

namespace lili::detail {

/// An array for ScaLAPACK. `comm` holds at least the ranks of its context; workspaces are agreed over it, so that
/// all its ranks must make each call below. Ranks outside the context then do nothing.
template <class T>
struct Array {
  const Comm* comm = nullptr;
  T* data = nullptr;
  Descriptor descriptor{};

  [[nodiscard]] bool member() const { return descriptor[1] >= 0; }
  [[nodiscard]] Index rows() const { return descriptor[2]; }
  [[nodiscard]] Index columns() const { return descriptor[3]; }
  [[nodiscard]] Index block() const { return descriptor[4]; }
  [[nodiscard]] Index leading() const { return descriptor[8]; }
};

/// The workspace, in reals, that the single-precision eigensolvers get when the largest local array is
/// `local_rows` × `local_columns`. ScaLAPACK counts it in 32 bits.
Index eigensolver_workspace(Index n, Index block, Index local_rows, Index local_columns);

/// pssyevd or pcheevd on the lower triangle of `a`, which is destroyed. Returns false, on all ranks, if it failed.
template <class T>
[[nodiscard]] bool pheevd(const Array<T>& a, const Array<T>& vectors);

/// Replaces `a` (m ≥ n) by the orthonormal factor of its Householder QR, with column pivoting if asked.
template <class T>
void porthonormalize(const Array<T>& a, bool pivoted);

/// Cholesky, A = L Lᴴ in the lower triangle. Returns 0, or the order of the first minor that is not definite.
template <class T>
[[nodiscard]] Index ppotrf(const Array<T>& a);

/// L ← L⁻¹, for a lower triangle without a zero on its diagonal.
template <class T>
void ptrtri(const Array<T>& l);

/// B ← op(L)⁻¹ B.
template <class T>
void ptrsm(Op op, const Array<T>& l, const Array<T>& b);

}  // namespace lili::detail
