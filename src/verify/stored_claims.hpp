/// What a stored result says of its accuracy, against a new proof. Nothing here is collective.
#pragma once

#include <string_view>
#include <vector>

#include "lili/report.hpp"

namespace lili::detail {

/// The entries of one stored list that fail.
struct Finding {
  std::string_view list;
  Index refuted = 0;
  Index unconfirmed = 0;  ///< they claim to be proved, and the new proof comes nowhere near them
  Index unchecked = 0;    ///< the new proof says nothing of them
};

/// A finding for each list that `stored` has. `proved` is certified, and is for the same positions.
std::vector<Finding> check_claims(const Report& stored, const Report& proved);

}  // namespace lili::detail
