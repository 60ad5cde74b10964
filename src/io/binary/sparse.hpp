/// The reader of every format that lists entries in arrays. It holds a block of each array at a time.
#pragma once

#include "io/binary/number_type.hpp"
#include "io/source/reader.hpp"

namespace lili::io {

/// Sets the position of the next value and returns true, or returns false at the end.
/// It may be `unused`, for a value that is only padding.
using Positions = std::function<bool(Entry&)>;
inline constexpr Index unused = -1;

/// `file` has the size and the description.
std::unique_ptr<EntryReader> open_sparse(MatrixFile file, Positions positions, Numbers values);

/// `stored - base`, which must be one of `size` indices.
Index checked_index(const std::string& place, double stored, Index base, Index size);

/// Compressed rows or columns.
struct Compressed {
  bool by_rows = false;
  Index base = 0;    ///< what the pointers and the indices count from
  Index count = 0;   ///< of the indices
  Numbers pointers;  ///< where each row or column starts, and where the last ends
  Numbers indices;
  Shape block{1, 1};  ///< an index stands for a row-major block of values
};

Positions positions_of(const std::string& place, const MatrixFile& file, Compressed arrays);

}  // namespace lili::io
