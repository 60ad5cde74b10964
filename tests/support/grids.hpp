/// Several grids from one launch. Inside these loops use EXPECT, not ASSERT: a rank that returns early hangs the rest.
#pragma once

#include <functional>
#include <vector>

#include "lili/grid.hpp"
#include "matrix/matrix.hpp"

namespace lili::test {

/// Runs `body` on the first rows · columns ranks, while the others sleep.
void on_grid(int rows, int columns, const std::function<void(const Grid&)>& body);

/// Runs `body` on those of the grids 1x1, 1x2, 3x1, 2x2 and 2x3 that the launch has enough ranks for.
void on_each_grid(const std::function<void(const Grid&)>& body);

/// Runs `body` at each width of the vectors that this processor has.
void at_each_width(const std::function<void()>& body);

/// A small matrix, whole and column-major, on every rank.
template <class T>
std::vector<T> gathered(const detail::ConstView<T>& a) {
  std::vector<T> whole(a.rows() * a.columns());
  for_each_entry(a, [&](Index i, Index j, const T& x) { whole[i + j * a.rows()] = x; });
  a.comm().reduce(whole, MPI_SUM);
  return whole;
}

/// The matrix with the entries entry(i, j).
template <class T, class Entry>
detail::Matrix<T> matrix_of(const Grid& grid, Index rows, Index columns, Index block, Entry entry) {
  detail::Matrix<T> a(grid.processes(), rows, columns, block);
  for_each_entry(a, [&](Index i, Index j, T& x) { x = static_cast<T>(entry(i, j)); });
  return a;
}

}  // namespace lili::test
