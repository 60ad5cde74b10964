#pragma once

#include "jacobi/clusters.hpp"
#include "jacobi/rule.hpp"
#include "lili/options.hpp"

namespace lili::detail {

/// Takes a cluster as one big pivot. Shifted and scaled, it is a matrix that single precision resolves afresh; its
/// preconditioner is then applied as a rotation. What that leaves is left to the next steps, so nothing nests and the
/// memory stays bounded however many levels the spectrum has. Collective.
template <class T>
void solve_cluster(Iterate<T>& state, const Rule& rule, Cluster cluster, Orthogonalization method);

}  // namespace lili::detail
