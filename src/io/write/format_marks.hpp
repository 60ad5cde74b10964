/// What lili's own formats share: a name and a version among the root attributes. Nothing here is collective.
#pragma once

#include <string>

#include "io/hdf5/library.hpp"
#include "io/write/output_file.hpp"

namespace lili::io::hdf5 {

/// The attributes that mark a new file. It gets the oldest version that can hold it, so that older releases read it.
Attributes marks(FileKind kind, Index version = 1);

/// Refuses a file of another kind, or of a version after `newest`.
Handle open_own(const std::string& path, FileKind kind, Index newest);

/// Whether lili wrote this file as one of that kind, and nobody has added a dataset to it.
bool is_own(const std::string& path, FileKind kind);

}  // namespace lili::io::hdf5
