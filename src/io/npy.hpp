/// NumPy's .npy format.
#pragma once

#include <string>

#include "io/input.hpp"
#include "io/posix_file.hpp"
#include "io/tiles.hpp"

namespace lili::io::npy {

/// A file that is open on this rank. Nothing in it is collective.
class Array {
 public:
  explicit Array(const std::string& path);

  /// Before any transposition, and without the source.
  [[nodiscard]] MatrixFile describe() const;
  [[nodiscard]] bool column_major() const { return column_major_; }
  void read(const Tile& tile, double* entries) const;

 private:
  void read_type(const std::string& path, std::string_view type);
  void read_shape(const std::string& path, std::string_view shape);
  [[nodiscard]] double decode(const char* bytes) const;

  PosixFile file_;
  Index offset_ = 0;
  char kind_ = 'f';  ///< 'f', 'i' or 'u', of one real number
  int bytes_ = 8;
  int parts_ = 1;
  bool big_endian_ = false;
  bool column_major_ = false;
  Index rows_ = 0;
  Index columns_ = 0;
};

/// Collective.
template <class T>
void read(const Source& source, const detail::View<T>& a);

}  // namespace lili::io::npy
