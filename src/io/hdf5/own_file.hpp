/// What lili's own formats share: a name and a version among the root attributes. Nothing here is collective.
#pragma once

#include <string>

#include "io/hdf5/library.hpp"
#include "io/output.hpp"

namespace lili::io::hdf5 {

struct OwnFormat {
  const char* name;
  Index version;

  /// The attributes that mark a new file.
  [[nodiscard]] Attributes marks() const;
  /// Refuses a file of another kind or a newer version.
  [[nodiscard]] Handle open(const std::string& path) const;
};

}  // namespace lili::io::hdf5
