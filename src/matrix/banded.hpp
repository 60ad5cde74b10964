/// Products of matrices whose entries fall off away from the diagonal. They measure the factors tile by tile and leave
/// out the products of tiles that are too small to matter, so a matrix with no band costs time and never accuracy.
/// All of it is collective.
#pragma once

#include <vector>

#include "matrix/matrix.hpp"

namespace lili::detail {

/// A B, with an error of about floors[j] or less in column j. What is left out whole is exactly zero.
template <class T>
Matrix<T> banded_product(const ConstView<T>& a, const ConstView<T>& b, const std::vector<double>& floors);

/// Aᴴ A, with an error of about rows[i] · columns[j] or less in entry (i, j) of the lower triangle.
template <class T>
Matrix<T> banded_gram(const ConstView<T>& a, const std::vector<double>& rows, const std::vector<double>& columns);

/// Aᴴ A for columns that are mostly orthogonal already: zero where an O(n²) sketch finds their cosines at the level of
/// rounding. Absent if that saves little. `scales` has the inverse norm of each column, or 0 to overlook it.
template <class T>
Matrix<T> sketched_gram(const ConstView<T>& a, const std::vector<double>& scales);

/// The norms of the columns times `share`.
template <class T>
std::vector<double> column_floors(const ConstView<T>& a, double share);

/// Zeroes small entries, which changes a column by less than the rounding of itself, or else of the longest column.
template <class T>
void drop_negligible(const View<T>& a, bool columnwise = true);

}  // namespace lili::detail
