#pragma once

#include "matrix/matrix.hpp"

namespace lili::detail {

/// Calls visit(rows, columns) for a few large pieces that cover the lower triangle, in these local columns and down to
/// the local row `end`. Those on the diagonal reach a little above it. Not collective.
template <class T, class Visit>
void cover_lower(const ConstView<T>& c, Range columns, Index end, const Visit& visit) {  // NOLINT(misc-no-recursion)
  constexpr Index narrowest = 64;  // under this, the BLAS loses more than the triangle saves
  const auto rows_from = [&](Index lj) {
    const Index first = c.row_axis().local(c.column_axis().global(lj));
    return Range{first, end - first};
  };
  if (columns.size == 0) return;
  if (columns.size <= narrowest) return visit(rows_from(columns.first), columns);
  const Range left{columns.first, ceil_div(columns.size, 2 * narrowest) * narrowest};
  const Range below = rows_from(left.end());
  visit(below, left);
  cover_lower(c, left, below.first, visit);
  cover_lower(c, {left.end(), columns.size - left.size}, end, visit);
}

}  // namespace lili::detail
