#pragma once

#include <vector>

#include "matrix/matrix.hpp"

namespace lili::detail {

/// Both halves of a product with a Hermitian matrix, in one pass over the stored triangle. That pass is most of a
/// tridiagonalisation and is bound by memory; PBLAS makes two.
template <class S>
class SymmetricKernel {
 public:
  /// L is this rank's part of `a` under the diagonal. Up to seven entries past each column are read, and ignored.
  /// Collective.
  explicit SymmetricKernel(const ConstView<S>& a);

  /// y_rows += L x_columns and y_columns += Lᴴ x_rows, for the columns from `first` on, on all threads. The vectors
  /// begin at the local row `top` and the local column `left`, before which that part of L has nothing.
  void apply(Index top, Index left, Index first, const S* x_rows, const S* x_columns, S* y_rows, S* y_columns);

 private:
  static constexpr int parts = is_complex<S> ? 2 : 1;
  /// Aligned, by local row: x_rows and −i · x_rows, then each thread's terms of L Re(x_columns) and L Im(x_columns).
  /// A real matrix has only the first of each pair.
  [[nodiscard]] S* vector(Index number) const;

  ConstView<S> a_;
  std::vector<Index> starts_;  ///< by local column, the first local row of L
  Index stride_;
  Buffer<S> vectors_;
  bool backwards_ = false;  ///< passes alternate, so that each starts with what the last left in the cache
};

}  // namespace lili::detail
