#pragma once

#include <string>
#include <string_view>

#include "lili/error.hpp"

namespace lili::io {

/// Throws, on this rank only, an Error that reads "<place>: <problem>". The place is a file, or a spot in one.
[[noreturn]] void refuse(std::string_view place, std::string_view problem, Cause cause = Cause::file);

/// The words for an errno value.
std::string system_message(int code);

/// Text from a file, fit for a message: in quotes, short, and without control characters.
std::string excerpt(std::string_view text);

}  // namespace lili::io
