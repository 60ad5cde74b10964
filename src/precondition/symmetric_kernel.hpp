#pragma once

#include <vector>

#include "backend/scalar.hpp"

namespace lili::detail {

/// Both halves of a product with a Hermitian matrix, in one pass over the stored triangle. That pass is most of a
/// tridiagonalisation and is bound by memory; PBLAS makes two.
template <class S>
class SymmetricKernel {
 public:
  /// L is the part of the local m × n array `a` that lies, in each column lj, from row starts[lj] down.
  /// The starts must not decrease.
  SymmetricKernel(const S* a, Index leading, Index m, std::vector<Index> starts);

  /// y_rows += L x_columns and y_columns += Lᴴ x_rows, for the columns from `first` on, on all threads. The vectors
  /// begin at the local row `top` and the local column `left`, before which that part of L has nothing.
  void apply(Index top, Index left, Index first, const S* x_rows, const S* x_columns, S* y_rows, S* y_columns);

 private:
  const S* a_;
  Index leading_;
  Index m_;
  std::vector<Index> starts_;
  std::vector<S> turned_;   ///< −i · x_rows
  std::vector<S> terms_;    ///< for each thread, its terms of L Re(x_columns) and of L Im(x_columns)
  bool backwards_ = false;  ///< passes alternate, so that each starts with what the last left in the cache
};

}  // namespace lili::detail
