/// A row-major array in a file, and its parts.
#pragma once

#include "lili/types.hpp"

namespace lili::io {

/// A rectangle of the stored array. In memory it is row-major, without gaps.
struct Tile {
  Index row = 0;
  Index column = 0;
  Index rows = 0;
  Index columns = 0;

  [[nodiscard]] Index size() const { return rows * columns; }
};

/// How a matrix lies in a file.
struct Storage {
  bool transposed = false;  ///< the rows of the array are the columns of the matrix
  bool complex = false;
  bool sequential = false;  ///< rank 0 reads all tiles, in their order in the array
  Index chunk_rows = 1;     ///< a chunk is decompressed as a whole, so a single rank should read it, and only once
  Index chunk_columns = 1;
  Index tile_entries = Index{1} << 18;  ///< enough for a disk's full rate, and few enough to stay in the cache
};

/// Calls visit(first, count, place) for each run of entries that is contiguous in an array of `columns` columns:
/// `first` counts from the start of the array, and `place` from the start of the tile.
template <class Visit>
void for_each_run(const Tile& tile, Index columns, Visit visit) {
  const Index rows_at_once = tile.columns == columns ? tile.rows : 1;
  for (Index i = 0; i < tile.rows; i += rows_at_once) {
    visit((tile.row + i) * columns + tile.column, rows_at_once * tile.columns, i * tile.columns);
  }
}

}  // namespace lili::io
