/// From --lowest, --largest, --indices and --between to a Part. Nothing here is collective.
#pragma once

#include <string>
#include <vector>

#include "lili/part.hpp"

namespace lili::cli {

/// One use of those options.
struct Selection {
  std::string words;  ///< as the user wrote it
  Part part;
};

/// Refuses a value of the wrong form. The rest has to wait for the size of the matrix, so that it can name the range.
Selection parse_selection(Part::Kind kind, const std::string& value);

/// The part of a spectrum of `size` values. Refuses selections that do not combine, and one that is reversed or out of
/// range.
Part choose_part(const std::vector<Selection>& selections, Index size);

}  // namespace lili::cli
