/// The reader of every format that stores all entries at places that a formula gives.
#pragma once

#include <limits>

#include "io/binary/number_type.hpp"
#include "io/source/reader.hpp"

namespace lili::io {

struct DenseLayout {
  Number number;
  bool column_major = false;
  Index offset = 0;  ///< of the first entry
  Index step = 1;    ///< from one entry to the next, in entries
  /// After each `run` bytes, `gap` bytes are no data. A run may end inside an entry.
  Index run = std::numeric_limits<Index>::max();
  Index gap = 0;
  /// Gets the size of the file when the last entry has been read.
  std::function<void(Index)> check_size{};
};

/// `file` has the size and the description. All ranks read a file that they can open, and rank 0 any other.
std::unique_ptr<TileReader> open_dense(const Source& source, DenseLayout layout, MatrixFile file);

}  // namespace lili::io
