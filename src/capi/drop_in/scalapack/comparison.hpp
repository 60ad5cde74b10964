/// LILI_COMPARE: ScaLAPACK solves a copy of the problem.
#pragma once

#include "capi/drop_in/ledger.hpp"
#include "capi/drop_in/scalapack/arguments.hpp"

namespace lili::capi {

/// Collective. Copies the inputs of a sound call, before lili overwrites any.
Comparer prepare_comparison(const Grid& grid, const Arguments& call);

}  // namespace lili::capi
