/// A first look at the entries of an input.
#pragma once

#include <string>

#include "cli/job/invocation.hpp"
#include "io/read/read_matrix.hpp"

namespace lili::cli {

/// Reads the matrix, and returns rows on its range and symmetry, followed by its first rows and columns. Collective.
std::string preview(const Invocation& run, io::MatrixFile& file);

}  // namespace lili::cli
