/// Moving entries between any two distributions on one grid. All of it is collective, with O(1) panels of buffer.
#pragma once

#include <span>

#include "matrix/matrix.hpp"

namespace lili::detail {

/// Entry k of the result is entry order[k] of the source, which may be left out or repeated. Empty means unchanged.
using Order = std::span<const Index>;

/// to(i, j) ← from(rows[i], columns[j]). The two must not overlap.
template <class T>
void copy(const ConstView<T>& from, const View<T>& to, Order rows = {}, Order columns = {});

/// to ← fromᴴ, or fromᵀ. The two must not overlap.
template <class T>
void copy_adjoint(const ConstView<T>& from, const View<T>& to);
template <class T>
void copy_transpose(const ConstView<T>& from, const View<T>& to);

/// The same for an upper triangular `from`, whose zeros are mostly not sent: `to` must be zero already.
template <class T>
void copy_upper_adjoint(const ConstView<T>& from, const View<T>& to);

/// Overwrites the strict upper triangle with the adjoint of the lower one, and makes the diagonal real.
template <class T>
void mirror_lower(const View<T>& a);

/// Zeroes the strict upper triangle. Not collective.
template <class T>
void keep_lower(const View<T>& a) {
  for (Index lj = 0, n = a.local_columns(); lj < n; ++lj) {
    std::fill_n(a.column(lj), a.row_axis().local(a.column_axis().global(lj)), T{0});
  }
}

/// A copy that is distributed alike, in the precision U.
template <class U, class T>
Matrix<U> converted(const ConstView<T>& a) {
  auto result = Matrix<U>::like(a, Content::scratch);
  for_each_pair(a, result, [](const T& x, U& y) { y = static_cast<U>(x); });
  return result;
}

/// A copy of some columns, which starts on the first process column. There may be none.
template <class T>
Matrix<T> columns_of(const ConstView<T>& a, Range range) {
  Matrix<T> result(a.grid(), a.row_axis(), a.grid().column_axis(range.size, a.column_axis().block()), Content::scratch);
  copy(a.column_range(range.first, range.size), result);
  return result;
}

/// Moves a matrix to other axes, unless it is on them.
template <class T>
void move_to(Matrix<T>& a, const Axis& rows, const Axis& columns) {
  if (a.row_axis() == rows && a.column_axis() == columns) return;
  Matrix<T> moved(a.grid(), rows, columns, Content::scratch);
  copy(a, moved);
  a = std::move(moved);
}

/// Pieces of one axis of `a`, for work that goes through a temporary copy of one piece at a time. A small matrix is
/// one.
template <class T>
std::vector<Range> stripes_of(const ConstView<T>& a, const Axis& axis, double small_bytes = 8e6) {
  constexpr Index most = 8;
  const double bytes = static_cast<double>(a.rows()) * static_cast<double>(a.columns()) * sizeof(T) / a.comm().size();
  const Index count = std::clamp<Index>(static_cast<Index>(bytes / small_bytes), 1, most);
  const Index cycle = axis.block() * axis.processes();
  const Index length = ceil_div(axis.size(), count * cycle) * cycle;
  std::vector<Range> stripes;
  for (Index first = 0; first < axis.size(); first += length)
    stripes.push_back({first, std::min(length, axis.size() - first)});
  return stripes;
}

/// Reorders a matrix, unless both orders leave it as it is.
template <class T>
void permute(Matrix<T>& a, Order rows, Order columns);

/// Aᴴ, in square blocks of the size of A's row blocks.
template <class T>
Matrix<T> adjoint_of(const ConstView<T>& a) {
  Matrix<T> result(a.grid(), a.columns(), a.rows(), a.row_axis().block());
  copy_adjoint(a, result);
  return result;
}

}  // namespace lili::detail
