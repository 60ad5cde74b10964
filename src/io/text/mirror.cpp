#include "io/text/mirror.hpp"

#include <fmt/format.h>

#include "io/words/failure.hpp"

namespace lili::io::text {

void append_with_image(Symmetry symmetry, const Entry& entry, std::vector<Entry>& entries) {
  entries.push_back(entry);
  if (symmetry == Symmetry::general || entry.row == entry.column) return;
  std::complex<double> image = symmetry == Symmetry::skew ? -entry.value : entry.value;
  if (symmetry == Symmetry::hermitian) image = std::conj(image);
  entries.push_back({entry.column, entry.row, image});
}

void TriangleCheck::add(Symmetry symmetry, const Entry& entry, const Lines& lines) {
  if (symmetry == Symmetry::general || entry.value == 0.0) return;
  if (entry.row == entry.column) {
    if (symmetry != Symmetry::skew) return;
    refuse(lines.place(), "a skew-symmetric matrix has only zeros on its diagonal; mend the entry or the header");
  }
  // Either triangle will do. With both, mirroring would double the entries of a file that lists them all.
  const std::size_t side = entry.row > entry.column ? 0 : 1;
  if (first_line_in_triangle_[side] == 0) first_line_in_triangle_[side] = lines.number();
  if (const Index other = first_line_in_triangle_[1 - side]; other != 0) {
    refuse(lines.place(),
           fmt::format("this entry and that of line {} lie in opposite triangles, but the header promises one "
                       "triangle; if the file lists every entry, the header should say general or unsymmetric",
                       other));
  }
}

}  // namespace lili::io::text
