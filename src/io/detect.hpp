/// Telling formats apart by their content. Not collective.
#pragma once

#include <string>

#include "io/input.hpp"

namespace lili::io {

bool is_hdf5(const std::string& path);

/// A format that lili knows but does not read is refused by name, with a way to convert it.
Format detect_format(const std::string& path);

}  // namespace lili::io
