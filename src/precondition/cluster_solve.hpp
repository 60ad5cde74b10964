#pragma once

#include "jacobi/clusters.hpp"
#include "jacobi/rule.hpp"
#include "lili/options.hpp"

namespace lili::detail {

/// Takes a cluster as one big pivot. Shifted and scaled, it is a matrix that single precision resolves afresh; its
/// preconditioner is then applied as a rotation. What that leaves is left to the next steps, so nothing nests and the
/// memory stays bounded however many levels the spectrum has. Returns a bound on the norm of the noise that it has set
/// to zero. Collective.
template <class T>
[[nodiscard]] double solve_cluster(Iterate<T>& state, const Rule& rule, Cluster cluster, const Options& options);

}  // namespace lili::detail
