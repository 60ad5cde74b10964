/// Fixed-width fields with no space between them, as in "1.50E+00-2.00E-01".
#pragma once

#include <string_view>
#include <vector>

#include "io/table/cells.hpp"

namespace lili::io::text {

/// Replaces each of the cells of `line` that is several numbers by these. Ranges and dates are left as they are.
void part_touching_fields(std::string_view line, std::vector<Cell>& cells);

}  // namespace lili::io::text
