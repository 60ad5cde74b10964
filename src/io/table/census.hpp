/// What one pass over the numbers of a table shows, in memory that does not grow with it.
#pragma once

#include <string>
#include <vector>

#include "io/table/number_lines.hpp"
#include "io/table/table_layout.hpp"
#include "io/text/precision.hpp"

namespace lili::io::text {

bool is_index(const Number& number);

/// The evidence for lines of the form "i j", "i j value" or "i j real imaginary".
class IndexColumns {
 public:
  void add(const std::vector<Number>& line);

  [[nodiscard]] bool possible() const { return possible_; }
  /// The indices count from 0 if one of them is 0, and else from 1.
  [[nodiscard]] Index base() const { return base_; }
  /// The smallest matrix that holds the entries.
  [[nodiscard]] Shape extent() const { return {last_row_ + 1 - base_, last_column_ + 1 - base_}; }
  [[nodiscard]] bool fit(Shape shape) const {
    return possible_ && extent().rows <= shape.rows && extent().columns <= shape.columns;
  }
  /// The pairs ascend, by rows or by columns, or they are written unlike the values.
  [[nodiscard]] bool likely() const {
    return possible_ && ((lines_ > 2 && (by_rows_ || by_columns_)) || (written_whole_ && fractions_));
  }
  [[nodiscard]] bool fractions() const { return fractions_; }
  /// "lower" or "upper" if only that side of the diagonal has entries, or else empty.
  [[nodiscard]] std::string_view only_triangle() const { return below_ == above_ ? "" : (below_ ? "lower" : "upper"); }

 private:
  bool possible_ = true;
  std::size_t width_ = 0;
  Index lines_ = 0;
  Index base_ = 1;
  Index last_row_ = 0;
  Index last_column_ = 0;
  Index row_ = -1;  ///< of the latest line
  Index column_ = -1;
  bool by_rows_ = true;
  bool by_columns_ = true;
  bool written_whole_ = true;
  bool fractions_ = false;  ///< a value is not written as a whole number
  bool below_ = false;
  bool above_ = false;
};

/// The first numbers of the first lines.
using Corner = std::vector<std::vector<Number>>;

struct Census {
  TableLayout layout;
  Index lines = 0;
  Index numbers = 0;
  Index width = 0;  ///< the numbers on the first line
  /// The place and the fault of the first line that has another count, or empty.
  std::pair<std::string, std::string> unevenness;
  /// The length of a row, if each is some full lines and a shorter one, and there are several. Else 0.
  Index wrapped_row = 0;
  std::size_t longest_line = 0;  ///< in characters
  bool indented = true;          ///< every line starts with a space, as Fortran's do
  Index gap_line = 0;            ///< the first line that was passed over between two lines of numbers
  IndexColumns indices;
  Corner corner;
  Precision precision;
  bool complex = false;
  std::optional<MixedPairs> mixed_pairs;
  std::string last_label;
  std::string dialect;
  std::vector<std::string> notes;

  [[nodiscard]] bool even() const { return unevenness.first.empty(); }
  /// True if the lines are the rows of this shape.
  [[nodiscard]] bool has_rows(Shape shape) const { return even() && lines == shape.rows && width == shape.columns; }
};

Census take_census(const Source& source, const TableLayout& layout);

/// Fills in what the numbers show however they are placed, and refuses pairs among other entries. `layout` is a noun.
void describe_numbers(const Source& source, const Census& census, Shape shape, std::string_view layout, bool list,
                      MatrixFile& file);

}  // namespace lili::io::text
