/// A file as a stack of square tables or triangles, each under titles and short lines: what simulation programs write.
/// The lengths of the lines show where each one starts and ends.
#pragma once

#include <optional>
#include <string>

#include "io/table/table_start.hpp"

namespace lili::io::text {

struct StackedTable {
  TableStart start;
  Shape shape;
  Index rows_found = 0;
  Sketch last;        ///< the last row that was found
  bool gaps = false;  ///< between its rows

  /// Such as "lower triangle".
  [[nodiscard]] std::string_view noun() const;
};

struct TableStack {
  struct Fault {
    Index line = 0;
    std::string problem;
  };

  char separator = ' ';
  Index tables = 0;  ///< those that are complete; all have the same shape
  StackedTable first;
  StackedTable chosen;         ///< by --slice, if there is such a table; else the first
  std::optional<Fault> fault;  ///< why the lines after those tables are not another
};

/// Goes through the lines up to the first fault, in memory that does not grow with them. Nothing if no table starts.
std::optional<TableStack> find_stack(const Source& source);

}  // namespace lili::io::text
