/// Whether a stack of tables is the one reading of its file, and which of its matrices is meant.
#pragma once

#include "io/table/stack.hpp"

namespace lili::io::text {

/// True if the file is more likely this stack, with or without its fault, than a plain table with a fault.
bool is_evident(const Source& source, const TableStack& stack);

/// Refuses a stack that has a fault or a second reading. Otherwise like `arrange`, for the chosen table.
Arrangement arrange_stacked(const Source& source, const TableStack& stack, MatrixFile& file);

}  // namespace lili::io::text
