#pragma once

#include "backend/large_gemm.hpp"
#include "matrix/matrix.hpp"

namespace lili::detail {

/// Applies panels of reflectors to both sides of a Hermitian matrix at once, for half the work of one after the other.
/// All members are collective.
template <class T>
class TwoSided {
 public:
  /// From here on, `a` holds its lower triangle and zeros. No panel is wider than `width`.
  TwoSided(const View<T>& a, Index width);

  /// A ← Qᴴ A Q for Q = I − Y F Yᴴ, in the rows and columns after the panel. Y starts at the panel's first row, and
  /// each rank has those of its own rows. Neither array has gaps.
  void apply(Range panel, const T* y, const T* f) const;

 private:
  /// Copies a panel from this rank's rows of `a` to its columns.
  static void turn(const View<T>& a, Index width, const T* by_rows, T* by_columns);
  /// P ← A Y. `spare` is as large as `turned`, which is Y by columns.
  void multiply(const View<T>& a, Index width, const T* y, const T* turned, T* spare, T* p) const;

  View<T> a_;
  Buffer<T> work_;
  LargeGemm<T> large_;
};

}  // namespace lili::detail
