#pragma once

#include <functional>

#include "jacobi/monitor.hpp"
#include "jacobi/rule.hpp"
#include "jacobi/scoring/couplings.hpp"

namespace lili::detail {

/// A preconditioner, as the iteration sees it.
template <class T>
struct ClusterSolver {
  Resolution resolution;
  /// Orthonormal, approximate eigenvectors of a Hermitian block, by ascending value. Collective.
  std::function<Matrix<T>(const ConstView<T>&)> basis;
};

/// Takes a cluster as one big pivot. Shifted and scaled, it is a matrix that the preconditioner resolves afresh, and
/// its basis is then applied as a rotation. What that leaves is left to the next steps. The monitor learns the norm of
/// any noise that is set to zero. Collective.
template <class T>
void solve_cluster(State<T>& state, const Rule& rule, Range cluster, const ClusterSolver<T>& solver, Monitor& monitor);

}  // namespace lili::detail
