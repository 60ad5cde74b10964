#pragma once

#include <string>
#include <string_view>

#include "lili/error.hpp"

namespace lili::io {

/// Throws, on this rank only, an Error that reads "<place>: <problem>". The place is a file, or a spot in one.
[[noreturn]] void refuse(std::string_view place, std::string_view problem, Cause cause = Cause::file);

/// Refuses a file whose parts contradict each other, as `problem` says.
[[noreturn]] void refuse_damaged(std::string_view place, std::string_view problem);

/// Refuses `what`, which needs a library that this build lacks. `package` is Debian's.
[[noreturn]] void refuse_missing_library(std::string_view place, std::string_view what, std::string_view library,
                                         std::string_view package);

/// A name from a file, with '?' for each control character.
std::string legible(std::string_view name);

/// The words for an errno value.
std::string system_message(int code);

/// Text from a file, fit for a message: in quotes, short, and without control characters.
std::string excerpt(std::string_view text);

}  // namespace lili::io
