/// A case as text, with every bit of its entries, so that it outlives any change to the drawing of cases.
#pragma once

#include <filesystem>

#include "stress/cases.hpp"

namespace lili::test {

void write_case(const std::filesystem::path& path, Case c);
/// Throws if the file is not one that write_case has written.
Case read_case(const std::filesystem::path& path);

}  // namespace lili::test
