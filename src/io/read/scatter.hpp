#pragma once

#include "io/source/reader.hpp"
#include "matrix/matrix.hpp"

namespace lili::io {

/// Text cannot be entered in the middle, so rank 0 reads it and sends the entries to their owners, a batch at a
/// time. Only rank 0 has a reader. Returns whether one of this rank's entries may be rounded, as a wide integer or
/// in the sum of its terms. Collective.
template <class T>
bool scatter_entries(EntryReader* reader, const MatrixFile& file, const detail::View<T>& a);

}  // namespace lili::io
