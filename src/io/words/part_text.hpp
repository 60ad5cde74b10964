/// A part of the spectrum in words, such as "lowest 10", "indices 3:7", "between -1:2.5" or "lowest 5 between 0:inf".
/// The command line and the files spell it alike, with indices counted from 1.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "lili/part.hpp"

namespace lili::io {

std::string text_of(const Part& part);

/// Nothing if the text has another form. Whether the numbers suit a spectrum is left open.
std::optional<Part> parse_part(std::string_view text);

/// The lowest or the largest values of an interval. Nothing if the two are other parts.
std::optional<Part> combined(Part interval, const Part& limit);

/// Whether the solver would take the part, for a spectrum of `size` values.
bool suits(const Part& part, Index size);

}  // namespace lili::io
