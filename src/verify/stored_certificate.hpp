/// The certificate of a result that was stored, which may be a part.
#pragma once

#include <vector>

#include "lili/grid.hpp"
#include "lili/options.hpp"
#include "lili/part.hpp"
#include "matrix/matrix.hpp"

namespace lili::detail {

template <class T>
struct StoredResult {
  std::vector<double> values;
  Index first = 0;  ///< the position of the first of them in the full result
  View<T> right;    ///< the vectors, or V
  View<T> left;     ///< U, for an SVD alone
};

/// `b` is absent unless it is a pair. A part is completed by a new solve. Collective.
template <class T>
PartReport certify_stored(const Grid& grid, const View<T>& a, const View<T>& b, const StoredResult<T>& stored,
                          Options options);

/// How many stored values are proved to lie further from the true ones than their bounds say. Not collective.
Index count_broken_bounds(const std::vector<double>& values, const std::vector<double>& bounds, const Report& proved);

}  // namespace lili::detail
