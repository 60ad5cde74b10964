/// The lines of a table that have content, and their cells.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/text/lines.hpp"

namespace lili::io::text {

struct Cell {
  std::string_view text;  ///< without quotes and outer spaces
  bool quoted = false;
};

/// The separator ' ' stands for any run of spaces and tabs. The cells refer to `line`.
void split(std::string_view line, char separator, std::vector<Cell>& cells);

/// The number of cells up to the last that is not empty.
std::size_t filled_width(const std::vector<Cell>& cells);

/// Passes over blank lines, lines of separators alone, comments, and Excel's "sep=;".
class TableLines {
 public:
  explicit TableLines(const std::string& path) : lines_(path) {}

  std::optional<std::string_view> next();
  [[nodiscard]] const Lines& lines() const { return lines_; }
  [[nodiscard]] Index comments() const { return comments_; }
  /// The separator that a "sep=" line has named, or 0.
  [[nodiscard]] char declared_separator() const { return declared_separator_; }

 private:
  void check_octave_comment(std::string_view comment);

  Lines lines_;
  Index comments_ = 0;
  char declared_separator_ = 0;
  bool octave_ = false;
  int octave_variables_ = 0;
};

}  // namespace lili::io::text
