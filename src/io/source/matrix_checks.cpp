#include "io/source/matrix_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/words/failure.hpp"

namespace lili::io {

void check_dimensions(const std::string& place, double rows, double columns) {
  if (std::min(rows, columns) < 1) refuse(place, fmt::format("the matrix is empty ({} x {})", rows, columns));
  if (std::max(rows, columns) > largest_dimension) {
    refuse(place,
           fmt::format("a {} x {} matrix is too large to hold in memory: the limit is {} rows or columns", rows,
                       columns, largest_dimension),
           Cause::too_large);
  }
}

void expect_unchanged(const Source& source, const MatrixFile& file, Index rows, Index columns, bool complex) {
  if (source.transpose) std::swap(rows, columns);
  if (file.rows != rows || file.columns != columns || (file.complex && !complex)) {
    refuse(source.path, "the file changed while it was read");
  }
}

double tolerance_for_bits(Index bits) {
  // Single precision is computed in, so its errors add up. Shorter types only store a rounded result.
  const double roundoffs = bits >= 24 ? 32 : 4;
  return std::max(Options{}.symmetry_tolerance, roundoffs * std::exp2(-static_cast<double>(bits)));
}

void note_width(bool integer, Index bits, MatrixFile& file) {
  file.wide_integers |= integer && bits > 53;
  file.rounded |= !integer && bits > 64;
}

double tolerance_for_digits(int digits) {
  // Shorter numbers were typed, or are exact: "2.5" against "2.6" is a mistake. Programs print 6 digits or more.
  constexpr int fewest_rounded = 6;
  if (digits < fewest_rounded) return Options{}.symmetry_tolerance;
  return Options{}.symmetry_tolerance + 1.5 * std::pow(10.0, 1 - digits);  // one last digit, in both complex parts
}

}  // namespace lili::io
