/// Tables of numbers, one row of the matrix on each line.
#pragma once

#include <memory>
#include <string>

#include "io/text/entries.hpp"

namespace lili::io::text {

std::unique_ptr<EntryReader> open_table(const Source& source);

/// Reads the whole table, keeping only its description.
MatrixFile measure_table(const Source& source);

}  // namespace lili::io::text
