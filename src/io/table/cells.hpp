/// The lines of a table that have content, and their cells.
#pragma once

#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/text/lines.hpp"

namespace lili::io::text {

struct Cell {
  std::string_view text;  ///< without quotes and outer spaces
  bool quoted = false;
  bool repeated = false;  ///< one of the copies that Fortran's "3*1.0" stands for
  bool touching = false;  ///< parted from a neighbour with no space between them
};

/// A cell takes far more memory than its text, so the length of a line does not bound that well enough.
inline constexpr std::size_t most_cells = std::size_t{1} << 22U;

/// The separator ' ' stands for any run of spaces and tabs. The cells refer to `line`, and end at one past
/// `most_cells`. Repeats are written out, and fixed-width fields parted.
void split(std::string_view line, char separator, std::vector<Cell>& cells);

/// Refuses a line that `split` has cut short.
void check_cell_count(std::size_t cells, const std::string& path, Index line);

/// The number of cells up to the last that is not empty.
std::size_t filled_width(const std::vector<Cell>& cells);

/// True for a number in the form "(1,2)".
bool is_pair(std::string_view number);

/// The k of a line "Row k", which stands over a row that may run on over lines.
std::optional<Index> row_mark(const std::vector<Cell>& cells);

/// Passes over blank lines, lines of separators alone, comments, remarks after numbers, and Excel's "sep=;".
class TableLines {
 public:
  explicit TableLines(const Source& source) : lines_(source) {}

  std::optional<std::string_view> next();
  [[nodiscard]] const Lines& lines() const { return lines_; }
  [[nodiscard]] Index comments() const { return comments_; }
  /// The start of the last few comments between the latest line and the one before.
  [[nodiscard]] const std::deque<std::string>& comments_above() const { return comments_above_; }
  [[nodiscard]] bool has_remarks() const { return remarks_; }
  /// The separator that a "sep=" line has named, or 0.
  [[nodiscard]] char declared_separator() const { return declared_separator_; }

 private:
  void check_octave_comment(std::string_view comment);

  Lines lines_;
  Index comments_ = 0;
  std::deque<std::string> comments_above_;
  bool remarks_ = false;
  char declared_separator_ = 0;
  bool octave_ = false;
  int octave_variables_ = 0;
};

}  // namespace lili::io::text
