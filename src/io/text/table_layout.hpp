/// Working out, from its first lines, where the numbers of a table are.
/// A line is left out only if it cannot be a row of the matrix with a fault in it: such a row must be refused.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/input.hpp"

namespace lili::io::text {

enum class Labels {
  none,
  announced,  ///< the header shows that the first column is an index, so it may hold anything
  words,      ///< the first column starts with a word, so it must hold no number
};

struct TableLayout {
  char separator = ' ';
  Index first_line = 0;    ///< the number of the line with the first row
  std::size_t margin = 0;  ///< empty columns on the left
  Labels labels = Labels::none;
  std::size_t width = 0;  ///< cells in a row, the margin and the label included
  bool has_header = false;
  std::vector<std::string> notes;

  [[nodiscard]] std::size_t first_number() const { return margin + (labels == Labels::none ? 0 : 1); }
};

TableLayout find_layout(const Source& source);

/// True for the name that a spreadsheet's row or column of sums usually has.
bool is_total(std::string_view label);

}  // namespace lili::io::text
