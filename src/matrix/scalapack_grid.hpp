#pragma once

#include <algorithm>

#include "backend/scalapack.hpp"
#include "matrix/redistribute.hpp"

namespace lili::detail {

/// The corner of a grid on which ScaLAPACK works on an m × n matrix: as much of it as leaves no rank empty,
/// since several routines go wrong on ranks that own nothing. All members are collective over the whole grid.
class ScalapackGrid {
 public:
  ScalapackGrid(const ProcessGrid& grid, Index m, Index n, Index block = default_block)
      : grid_(&grid),
        block_(block),
        rows_(fitting(m, grid.rows())),
        columns_(fitting(n, grid.columns())),
        context_(grid.all(), grid.columns(), rows_, columns_) {}

  template <class T>
  [[nodiscard]] Matrix<T> matrix(Index m, Index n) const {
    return {*grid_, Axis(m, block_, rows_, grid_->row()), Axis(n, block_, columns_, grid_->column())};
  }

  template <class T>
  [[nodiscard]] Matrix<T> copy_of(const ConstView<T>& a) const {
    Matrix<T> result = matrix<T>(a.rows(), a.columns());
    copy(a, result);
    return result;
  }

  /// Whether ScaLAPACK can work on `a` where it lies.
  template <class T>
  [[nodiscard]] bool holds(const ConstView<T>& a) const {
    return a.row_axis() == Axis(a.rows(), block_, rows_, grid_->row()) &&
           a.column_axis() == Axis(a.columns(), block_, columns_, grid_->column());
  }

  /// For a matrix that this grid holds, or a part of one that starts with a block.
  template <class T>
  [[nodiscard]] Array<T> array(const View<T>& a) const {
    const int block = narrow(block_);
    return {&grid_->all(),
            a.data(),
            {1, context_.handle(), narrow(a.rows()), narrow(a.columns()), block, block, a.row_axis().owner(0),
             a.column_axis().owner(0), narrow(a.leading())}};
  }

  /// Calls work(view) on `a` itself if this grid holds it, and otherwise on a copy that then replaces it.
  template <class T, class Work>
  void modify(const View<T>& a, Work work) const {
    if (holds(a)) return work(a);
    const Matrix<T> moved = copy_of(a);
    work(moved);
    copy(moved, a);
  }

 private:
  [[nodiscard]] int fitting(Index size, int processes) const {
    return static_cast<int>(std::clamp<Index>(size / block_, 1, processes));
  }

  const ProcessGrid* grid_;
  Index block_;
  int rows_;
  int columns_;
  BlacsContext context_;
};

/// Replaces `a` (m ≥ n) by the orthonormal factor of its Householder QR, with column pivoting if asked. Collective.
template <class T>
void householder_orthonormalize(const View<T>& a, bool pivoted = false) {
  const ScalapackGrid corner(a.grid(), a.rows(), a.columns());
  corner.modify(a, [&](const View<T>& x) { porthonormalize(corner.array(x), pivoted); });
}

}  // namespace lili::detail
