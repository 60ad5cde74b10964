/// Completing a matrix of which a file stores one triangle.
#pragma once

#include <array>
#include <vector>

#include "io/source/entry_reader.hpp"
#include "io/text/lines.hpp"

namespace lili::io::text {

enum class Symmetry { general, symmetric, skew, hermitian };

/// Appends the entry and, off the diagonal of a matrix with a symmetry, its image.
void append_with_image(Symmetry symmetry, const Entry& entry, std::vector<Entry>& entries);

/// Refuses entries that contradict the declared symmetry.
class TriangleCheck {
 public:
  /// `entry` is on the latest line of `lines`.
  void add(Symmetry symmetry, const Entry& entry, const Lines& lines);

 private:
  std::array<Index, 2> first_line_in_triangle_{};
};

}  // namespace lili::io::text
