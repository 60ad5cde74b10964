/// What a file that lili wrote holds, for a person to read. Nothing here is collective.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/write/output_file.hpp"

namespace lili::io {

/// A dataset of real or complex numbers.
struct StoredArray {
  std::string name;  ///< from the root, such as "/history/step"
  std::vector<Index> shape;
  bool complex = false;
};

struct FileContents {
  FileKind kind = FileKind::result;
  std::map<std::string, std::string> attributes;  ///< those of the root that are one number or text, as text
  std::vector<StoredArray> arrays;                ///< in the order of their names

  /// Empty if there is none.
  [[nodiscard]] std::string attribute(const std::string& name) const;
};

/// Nothing if lili did not write the file. A damaged HDF5 file is refused.
std::optional<FileContents> list_contents(const std::string& path);

/// Such as "/values (30), /vectors (30 x 30 complex)". A long list is cut.
std::string describe_arrays(const std::vector<StoredArray>& arrays);

}  // namespace lili::io
