/// A first row or column of numbers that may be names: years, wavelengths, sample numbers.
#pragma once

#include <string>
#include <vector>

#include "io/table/census.hpp"

namespace lili::io::text {

/// For a table with a row on each line. Adds a doubt for each such row or column that no option has settled, and
/// refuses the 0, 1, 2, … of pandas, which is more often than not a numbering.
void doubt_numbering(const Source& source, const Census& census, std::vector<std::string>& doubts);

}  // namespace lili::io::text
