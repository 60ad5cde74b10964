/// matio believes the sizes in a file and verifies no checksum, so it would read a damaged file without a word, or
/// allocate what that asks for. This check comes first.
#pragma once

#include <vector>

#include "io/source/source.hpp"

namespace lili::io::matlab {

/// matio reads a variable as a whole, so rank 0 holds it, outside any plan of the memory.
inline constexpr Index largest_variable = Index{1} << 30;

/// Refuses a file whose elements do not fit each other, and one with a struct or a cell array beyond the limit.
/// Returns the size of each variable in bytes, unpacked. Arrays beyond the limit are not looked into.
std::vector<Index> check_variables(const Source& source);

[[noreturn]] void refuse_large(const std::string& place, double bytes);

}  // namespace lili::io::matlab
