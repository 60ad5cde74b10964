#include "jacobi/steps/cluster_solve.hpp"

#include <algorithm>
#include <numeric>

#include "jacobi/steps/range_rotation.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"

namespace lili::detail {
namespace {

/// Zeroes the off-diagonal entries among those columns of `block` whose norms are at most `floor`. Returns a bound on
/// the norm of what is gone.
template <class T>
double drop_noise(const View<T>& block, double floor) {
  for_each_diagonal(block, [](Index /*i*/, T& x) { x = 0; });
  const std::vector<double> norms = column_norms(block);
  double dropped = 0;
  for (const double norm : norms) dropped = hypotenuse(dropped, norm <= floor ? norm : 0);
  if (dropped == 0) return 0;
  for_each_entry(block, [&](Index i, Index j, T& x) { x = std::max(norms[i], norms[j]) <= floor ? T{0} : x; });
  return dropped;
}

/// The size against which all errors in a cluster are measured, or 0 if its indices have unlike ones.
template <class T>
double common_level(const State<T>& state, const Rule& rule, Range cluster) {
  constexpr double like_roots = 2;
  const std::vector<double> roots = rule.roots(state);
  const auto [least, most] = std::ranges::minmax(std::span(roots).subspan(cluster.first, cluster.size));
  return most <= like_roots * least ? least * least : 0;
}

/// The preconditioner's basis for a block, in the rule's order.
template <class T>
Matrix<T> basis_of(const ConstView<T>& block, const Rule& rule, const ClusterSolver<T>& solver) {
  Matrix<T> q = solver.basis(block);
  if (rule.sorting() == Sorting::ascending) return q;
  std::vector<Index> reversed(q.columns());
  std::iota(reversed.rbegin(), reversed.rend(), 0);
  permute(q, {}, reversed);
  return q;
}

}  // namespace

template <class T>
void solve_cluster(State<T>& state, const Rule& rule, Range cluster, const ClusterSolver<T>& solver, Monitor& monitor) {
  // Shifted to the end of the cluster that is nearest zero, the products keep the digits of the small values.
  const auto [least, most] = std::ranges::minmax(std::span(state.diagonal).subspan(cluster.first, cluster.size));
  const double shift = std::clamp(0.0, least, most);
  const View<T> block = open_block(state, cluster, shift);
  const double level = common_level(state, rule, cluster);
  const Matrix<T> q = basis_of(block, rule, solver);
  monitor.enter("cluster_solves");
  rotate_range(state, cluster, shift, q);

  // A multiple value leaves a block of noise, whose largest entries would call for solve after solve. The floor is half
  // of what the tolerance lets any column keep.
  if (level == 0) return;
  const double floor = rule.tolerance() * std::sqrt(static_cast<double>(state.size())) / 2 * level;
  monitor.add_dropped(drop_noise(block, floor) / level);
}

#define INSTANTIATE(T) template void solve_cluster(State<T>&, const Rule&, Range, const ClusterSolver<T>&, Monitor&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
