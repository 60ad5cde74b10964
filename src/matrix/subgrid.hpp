/// Parts of a grid that work side by side, each on a matrix of its own.
#pragma once

#include <span>

#include "matrix/redistribute.hpp"

namespace lili::detail {

/// A grid cut into rows × columns tiles of nearly equal size.
struct Tiling {
  int rows = 1;
  int columns = 1;

  [[nodiscard]] int count() const { return rows * columns; }
  bool operator==(const Tiling&) const = default;
};

/// For the first of some independent square problems, whose orders descend. There is a tile for each problem of at
/// least half that order, as far as the ranks go, and no tile is larger than its problem can use. Not collective.
Tiling tiling_for(std::span<const Index> orders, int grid_rows, int grid_columns);

/// Tile k works on the kth matrix. All members are collective over the whole grid.
class Subgrids {
 public:
  Subgrids(const ProcessGrid& grid, Tiling tiling);

  /// The number of this rank's tile, and its grid.
  [[nodiscard]] int own() const { return own_; }
  [[nodiscard]] const ProcessGrid& grid() const { return part_; }

  /// Calls work(a) for each of the square matrices at the same time, with a copy on its tile. Returns the results,
  /// which must be distributed like that copy, on the whole grid and distributed like the matrices.
  template <class T, class Work>
  std::vector<Matrix<T>> side_by_side(const std::vector<ConstView<T>>& matrices, Work work) const {
    Matrix<T> mine;
    for (int tile = 0; tile < std::ssize(matrices); ++tile) {
      const auto [rows, columns] = layouts(tile, matrices[tile].rows());
      Matrix<T> moved(whole_, rows.axis, columns.axis, Content::scratch);
      copy(matrices[tile], moved, rows.sources, columns.sources);
      if (tile == own_) mine = std::move(moved);
    }
    whole_.all().together([&] {
      if (mine.absent()) return;
      const Index n = matrices[own_].rows();
      const View<T> a(part_, part_.row_axis(n, block), part_.column_axis(n, block), mine.data(), mine.leading());
      copy(work(a), a);
    });
    std::vector<Matrix<T>> results;
    for (int tile = 0; tile < std::ssize(matrices); ++tile) {
      const auto [rows, columns] = layouts(tile, matrices[tile].rows());
      results.push_back(Matrix<T>::like(matrices[tile], Content::scratch));
      // Off its tile, a rank holds no entry of this.
      const ConstView<T> solved(whole_, rows.axis, columns.axis, mine.data(), mine.leading());
      copy(solved, results.back(), rows.places, columns.places);
    }
    return results;
  }

 private:
  static constexpr Index block = default_block / 2;

  /// One dimension of a tile's matrix, as the whole grid sees it: each process of the tile has one long block, which is
  /// its local array.
  struct Layout {
    Layout(Index n, Range processes, int all, int me);

    Axis axis;
    std::vector<Index> sources;  ///< for each index of `axis`, that of the matrix; any for the padding
    std::vector<Index> places;   ///< and the reverse
  };
  [[nodiscard]] std::pair<Layout, Layout> layouts(int tile, Index n) const;

  const ProcessGrid& whole_;
  Tiling tiling_;
  int own_;
  ProcessGrid part_;
};

/// work(a) for each of some square matrices, each on a tile, which may be the whole grid. Collective.
template <class T, class Work>
std::vector<Matrix<T>> on_tiles(const std::vector<ConstView<T>>& matrices, Tiling tiling, const Work& work) {
  if (tiling.count() > 1) return Subgrids(matrices.front().grid(), tiling).side_by_side(matrices, work);
  std::vector<Matrix<T>> results;
  results.push_back(work(matrices.front()));
  return results;
}

}  // namespace lili::detail
