/// The values of options. CLI11's own conversions would take "010" as 8, "-1" as a huge seed and "nan" as a number.
/// Each function throws an Error that names `option` and says what it takes.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "cli/parse/arguments.hpp"

namespace lili::cli {

[[noreturn]] void refuse_value(std::string_view option, std::string_view text, std::string_view wanted);

/// A whole number from `least` to `most`.
std::uint64_t parse_whole(std::string_view option, std::string_view text, std::uint64_t least, std::uint64_t most);

/// A finite number that is not negative.
double parse_number(std::string_view option, const std::string& text);

/// "RxC", or if `one_will_do`, also "N", which gives 0 columns.
Size parse_size(std::string_view option, std::string_view text, bool one_will_do);

/// A number with a unit, such as "3.5G". The units are powers of 1024, as in SLURM.
double parse_bytes(std::string_view option, const std::string& text);

}  // namespace lili::cli
