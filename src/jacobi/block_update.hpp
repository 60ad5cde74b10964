#pragma once

#include <vector>

#include "jacobi/pivot_set.hpp"
#include "matrix/matrix.hpp"

namespace lili::detail {

enum class Side { columns, rows };

/// A pivot's rotation, as one rank needs it along one axis.
template <class T>
struct BlockRotation {
  const Holders* holders;
  Index size;
  const T* q;  ///< size × size; null where this rank holds none of the pivot
};

/// Applies disjoint block rotations as matrix products: X[:, pivot] ← X[:, pivot] Q, or X[pivot, :] ← Qᴴ X[pivot, :].
/// The holders of a pivot swap their parts, and each computes its own part of the result.
template <class T>
class BlockUpdater {
 public:
  /// Collective.
  void apply(Side side, const std::vector<BlockRotation<T>>& rotations, const View<T>& x);

 private:
  Buffer<T> scratch_;
  Index capacity_ = 0;
};

}  // namespace lili::detail
