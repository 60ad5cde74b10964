/// The table of formats. Detection, --help and the table in docs/input.md follow from it. Nothing is collective.
#pragma once

#include <span>
#include <string_view>

#include "io/reader.hpp"
#include "io/sample.hpp"

namespace lili::io {

struct Format {
  std::string_view name;
  std::string_view read_by;
  std::string_view options;  ///< those that choose or shape the matrix
  bool (*recognizes)(const Sample&);
  Reader (*open)(const Source&);
  /// For a format whose reader knows the size only at the end.
  MatrixFile (*measure)(const Source&) = nullptr;
};

/// In the order in which they are tried.
std::span<const Format> formats();

/// A format that lili knows but does not read is refused by name, with a way to convert it.
const Format& detect_format(const Sample& sample);

}  // namespace lili::io
