#pragma once

#include "io/source/source.hpp"

namespace lili::io {

/// What `probe` finds, on this rank alone and before any transposition.
MatrixFile probe_alone(const Source& source);

}  // namespace lili::io
