/// Whether the compiler has kept IEEE arithmetic. cmake/Arithmetic.cmake asks for it, but cannot see every flag.
#pragma once

#include <optional>

#include "lili/error.hpp"

namespace lili::detail {

/// What is wrong with this build's arithmetic, if anything. It is tried once, and not collective.
const std::optional<Error>& arithmetic_fault();

}  // namespace lili::detail
