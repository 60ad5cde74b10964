/// Telling from big-endian floats how wide they are, where a file does not say.
#pragma once

#include <set>
#include <string>

#include "lili/types.hpp"

namespace lili::io {

/// About how many bits it takes to write down the stretches of bytes as floats of 4, 8 or 16 bytes. The true width
/// gives the fewest: in another, bits of an exponent pass for digits, and digits for exponents.
double description_length(const std::set<std::string>& stretches, Index bytes);

}  // namespace lili::io
