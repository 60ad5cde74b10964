/// Temporary copies, for what can be read only once, and for libraries that want a file.
/// A copy has no name in the file system, so none is left behind, however the program ends.
#pragma once

#include "io/source/source.hpp"

namespace lili::io {

/// `source`, with the content of standard input. That is read once, so A and B may both come from it.
Source from_standard_input(Source source);

/// `source`, or a copy if its content is no file as it stands.
Source as_file(Source source);

}  // namespace lili::io
