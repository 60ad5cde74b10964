/// The Harwell-Boeing format, and its successor Rutherford-Boeing.
#pragma once

#include <memory>
#include <string_view>

#include "io/source/entry_reader.hpp"

namespace lili::io::text {

/// True for the third line of such a file: a type such as RSA, and the sizes.
bool is_harwell_boeing(std::string_view third_line);

/// What a supplementary file of Rutherford-Boeing holds beside a matrix, such as "right-hand sides". Empty if the
/// lines are not from such a file.
std::string_view supplementary_data(std::string_view second_line, std::string_view third_line);

/// Reads the header. The entries come with their mirror images.
std::unique_ptr<EntryReader> open_harwell_boeing(const Source& source);

}  // namespace lili::io::text
