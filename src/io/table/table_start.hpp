/// Where the next table or triangle of a stack starts, and which of the two it is. Only a few lines are looked at.
#pragma once

#include <optional>
#include <vector>

#include "io/table/arrangement.hpp"
#include "io/table/sketch.hpp"

namespace lili::io::text {

struct TableStart {
  std::vector<Sketch> above;  ///< titles, short lines among comments, and a line with the order
  Sketch first;               ///< the first row
  Placement placement = Placement::rows;
  bool order_in_front = false;  ///< of the first row, on its line
  Index order = 0;              ///< as stated there, or on a line of its own right above; or 0
  Declared declared;            ///< up to the first row

  [[nodiscard]] bool is_triangle() const { return placement == Placement::lower || placement == Placement::upper; }
  [[nodiscard]] Index width() const { return first.count - (order_in_front ? 1 : 0); }
};

/// Nothing if the lines ahead start no table. `before` is the start of the file's first table, if this is another.
std::optional<TableStart> find_start(const Source& source, Sketches& lines, const TableStart* before);

}  // namespace lili::io::text
