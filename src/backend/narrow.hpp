#pragma once

#include <limits>
#include <string>

#include "lili/error.hpp"

namespace lili::detail {

/// A size for a library that wants `int`. The solvers refuse beforehand, on all ranks, what would fail here.
inline int narrow(Index value) {
  if (value > std::numeric_limits<int>::max() || value < std::numeric_limits<int>::min()) {
    throw Error(Cause::too_large, "the size " + std::to_string(value) + " passes a library's 32-bit limit");
  }
  return static_cast<int>(value);
}

}  // namespace lili::detail
