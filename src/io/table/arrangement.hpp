/// Which matrix the numbers of a table make: rows on lines, rows that run on, or a list of entries.
/// Where neither the file nor an option settles it, each line is a row and each number an entry, and a doubt says so.
#pragma once

#include "io/source/source.hpp"
#include "io/table/table_layout.hpp"

namespace lili::io::text {

enum class Placement {
  rows,            ///< the numbers fill the rows in turn
  list,            ///< each line is "i j value"
  lower,           ///< they fill the rows up to the diagonal, and are mirrored
  upper,           ///< the same from the diagonal on
  paired_columns,  ///< real and imaginary parts fill the columns in turn
};

/// All that a second pass needs to place the numbers.
struct Arrangement {
  TableLayout layout;
  Index numbers = 0;
  Placement placement = Placement::rows;
  Index base = 1;  ///< the first index of a list
};

/// Reads the whole table, and fills in `file` but for its source and format.
Arrangement arrange(const Source& source, MatrixFile& file);

}  // namespace lili::io::text
