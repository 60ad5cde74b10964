/// The problem that a call states, and its results in ScaLAPACK's form. Workspace and INFO are left to the dispatcher.
#pragma once

#include "capi/drop_in/scalapack/arguments.hpp"
#include "lili/lili.hpp"

namespace lili::capi {

/// Collective. Checks all but the workspace, and returns the part that is wanted if all is well.
Part check_problem(const Grid& grid, const Arguments& call, ArgumentCheck& check);

/// Collective. B is overwritten last, so that ScaLAPACK can still take a problem that passes a limit.
PartReport solve_problem(const Grid& grid, const Arguments& call, const Part& part, const Options& options);

/// After a failure. A program that ignores INFO must not go on with stale values.
void void_results(const Arguments& call, const Part& part);

}  // namespace lili::capi
