#pragma once

#include <limits>
#include <vector>

#include "jacobi/steps/pivot_set.hpp"
#include "matrix/matrix.hpp"

namespace lili::detail {

enum class Side { columns, rows };

/// A pivot's rotation, as one rank needs it along one axis.
template <class T>
struct BlockRotation {
  const Holders* holders;
  Index size;
  const T* q;  ///< its columns at this rank's positions, each `size` long; null if there are none
  /// The local entries of its lines outside [first, end) are zero.
  Index first = 0;
  Index end = std::numeric_limits<Index>::max();
};

/// Applies disjoint block rotations as matrix products: X[:, pivot] ← X[:, pivot] Q, or X[pivot, :] ← Qᴴ X[pivot, :].
/// The holders of a pivot swap their parts, and each computes its own part of the result.
template <class T>
class BlockUpdater {
 public:
  /// If X is `banded`, one more reduction spares each rotation the zeros at the ends of its lines. Collective.
  void apply(Side side, std::vector<BlockRotation<T>> rotations, const View<T>& x, bool banded = false);

 private:
  Buffer<T> scratch_;
  Index capacity_ = 0;
};

}  // namespace lili::detail
