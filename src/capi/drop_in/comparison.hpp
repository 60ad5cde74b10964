/// LILI_COMPARE: ScaLAPACK solves a copy of the problem.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "capi/drop_in/arguments.hpp"

namespace lili::capi {

struct Comparison {
  std::string failure;  ///< why there are no figures
  double seconds = 0;   ///< ScaLAPACK's, on the slowest rank
  int found = 0;        ///< the number of its values; the differences are 0 if that is not lili's
  double absolute = 0;  ///< the largest differences between the values
  double relative = 0;
};

/// Collective. Copies the inputs of a sound call, before lili overwrites any. The function that it returns is
/// collective too: it runs ScaLAPACK, and compares with lili's values. Neither fails the call.
std::function<Comparison(const std::vector<double>&)> prepare_comparison(const Grid& grid, const Arguments& call);

}  // namespace lili::capi
