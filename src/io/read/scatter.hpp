#pragma once

#include "io/source/reader.hpp"
#include "matrix/matrix.hpp"

namespace lili::io {

/// Text cannot be entered in the middle, so rank 0 reads it and sends the entries to their owners, a batch at a
/// time. Only rank 0 has a reader. Collective.
template <class T>
void scatter_entries(EntryReader* reader, const Source& source, const detail::View<T>& a);

}  // namespace lili::io
