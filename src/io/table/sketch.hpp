/// The lines of a table in outline: how long each is and what stands above it, without the entries.
#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "io/table/cells.hpp"

namespace lili::io::text {

/// What names say about the matrix, as in "# rows 12", or in "# REAL NALLORB NKPOINT" over "F 12 4".
struct Declared {
  Index order = 0;   ///< 0: nothing
  Index tables = 0;  ///< 0: nothing
  bool complex = false;

  void add(const Declared& later);
};

/// A line, or all lines under a mark "Row k".
struct Sketch {
  Index line = 0;  ///< 0: past the end of the file
  Index last_line = 0;
  std::string shown;  ///< for messages
  Index count = 0;    ///< cells, without the empty ones at either end
  Index indent = 0;   ///< empty cells on the left
  Index first = 0;    ///< the first cell, if it may be an order
  std::optional<Index> mark;
  bool title = false;    ///< text that cannot be a row with a fault in it
  bool brief = false;    ///< it has a few cells only
  bool whole = false;    ///< it is brief, and has no number with a fraction
  bool worded = false;   ///< it is whole, and has a word
  bool complex = false;  ///< its last cell is
  bool paired = false;   ///< its last cell is like "(1,2)"
  bool under_comment = false;
  bool under_gap = false;     ///< a blank line or a comment is above it
  bool ended = true;          ///< it has its line end
  std::vector<Index> sizes;   ///< as `sizes_in` finds them
  std::vector<Index> wholes;  ///< the whole numbers of a brief line
  Declared declared;          ///< by the line and the comments above it
};

/// Sketches with a view ahead.
class Sketches {
 public:
  Sketches(const Source& source, char separator) : lines_(source), separator_(separator) {}

  /// The sketch that is `ahead` places after the current one. It is valid until it is dropped.
  const Sketch& operator[](std::size_t ahead);
  void drop() { window_.pop_front(); }

 private:
  Sketch read_line();
  Sketch read_row();

  TableLines lines_;
  char separator_;
  std::vector<Cell> cells_;
  std::optional<Sketch> held_;  ///< the line that ended a marked row
  std::deque<Sketch> window_;
};

}  // namespace lili::io::text
