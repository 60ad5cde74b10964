/// Text that is numbers in lines, with no header that names a format.
#pragma once

#include <memory>

#include "io/source/entry_reader.hpp"

namespace lili::io::text {

/// Reads the whole table once, since only that shows its size.
std::unique_ptr<EntryReader> open_table(const Source& source);

}  // namespace lili::io::text
