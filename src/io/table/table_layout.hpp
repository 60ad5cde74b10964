/// Working out, from its first lines, where the numbers of a table are.
/// A line is left out only if it cannot be a row of the matrix with a fault in it: such a row must be refused.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/source/source.hpp"

namespace lili::io::text {

enum class Labels {
  none,
  announced,  ///< the header shows that the first column is an index, so it may hold anything
  words,      ///< the first column starts with a word, so it must hold no number
};

/// What a header says about a list of entries.
enum class IndexNames {
  none,
  usual,    ///< like "row, column, value"
  unusual,  ///< it names a row and a column, but in other places, or beside other things
};

/// The lines of one table of a stack, whose lengths are known to be right.
struct CountedLines {
  Index last = 0;
  bool order_in_front = false;  ///< the first cell is no entry
  bool marked = false;          ///< a line "Row k" stands over each row
};

struct TableLayout {
  char separator = ' ';
  Index first_line = 0;    ///< the number of the line with the first row
  std::size_t margin = 0;  ///< empty columns on the left
  Labels labels = Labels::none;
  std::size_t width = 0;  ///< cells in a row, the margin and the label included
  bool has_header = false;
  std::string first_name;  ///< what the header calls the first column
  IndexNames index_names = IndexNames::none;
  /// The first line of numbers, if it has one to three and they could be sizes. Only the rest of the file can tell.
  std::vector<Index> sizes;
  Index size_line = 0;
  std::optional<CountedLines> counted;
  std::vector<std::string> notes;
  std::vector<std::string> doubts;

  [[nodiscard]] std::size_t first_number() const { return margin + (labels == Labels::none ? 0 : 1); }
};

/// The layout of the lines after line `after`, with the source's word on the header and the labels.
TableLayout find_layout(const Source& source, Index after = 0);

/// True for the name that a spreadsheet's row or column of sums usually has.
bool is_total(std::string_view label);

}  // namespace lili::io::text
