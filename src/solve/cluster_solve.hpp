#pragma once

#include "jacobi/rule.hpp"
#include "solve/monitor.hpp"

namespace lili::detail {

/// Takes a cluster as one big pivot. Shifted and scaled, it is a matrix that the preconditioner resolves afresh, and
/// its basis is then applied as a rotation. What that leaves is left to the next steps. The monitor learns the norm of
/// any noise that is set to zero. Collective.
template <class T>
void solve_cluster(Iterate<T>& state, const Rule& rule, Range cluster, const Options& options, Monitor& monitor);

}  // namespace lili::detail
