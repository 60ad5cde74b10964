/// The HDF5 library does not recover from a write that fails while it closes a file: it crashes at exit, and in
/// parallel it can hang. So it lays out each new file in memory, where nothing can fail that way, and only leaves
/// room for the matrices. Nothing here is collective.
#pragma once

#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "io/write/output_file.hpp"

namespace lili::io::hdf5 {

/// The small parts of a file.
struct Contents {
  using Array = std::variant<std::vector<double>, std::vector<Index>>;

  Attributes attributes{};
  std::vector<std::pair<std::string, Array>> arrays{};  ///< 1-D datasets, with groups made as their names need
  /// Strings of fixed length are covered by HDF5's checksums; the others are what h5py shows as `str`.
  bool fixed_strings = false;
};

struct MatrixShape {
  std::string name;
  Index rows = 0;
  Index columns = 0;
  bool complex = false;
};

struct Skeleton {
  std::vector<char> head;      ///< the start of the file: everything but the entries of the matrices
  std::vector<Index> offsets;  ///< where each matrix goes, row-major and in this machine's byte order
  Index size = 0;              ///< of the whole file
};

Skeleton lay_out(const Contents& contents, const std::vector<MatrixShape>& matrices);

}  // namespace lili::io::hdf5
