#include "jacobi/steps/cluster_solve.hpp"

#include <algorithm>
#include <numeric>

#include "jacobi/steps/range_rotation.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"
#include "matrix/subgrid.hpp"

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

/// At the end of the cluster that is nearest zero, so that the products keep the digits of the small values.
template <class T>
double shift_of(const State<T>& state, Range cluster) {
  const auto [least, most] = std::ranges::minmax(std::span(state.diagonal).subspan(cluster.first, cluster.size));
  return std::clamp(0.0, least, most);
}

/// Applies the basis of a cluster whose block is open.
template <class T>
void rotate_cluster(State<T>& state, const Rule& rule, Range cluster, Matrix<T> q, Monitor& monitor) {
  if (rule.sorting() != Sorting::ascending) {
    std::vector<Index> reversed(q.columns());
    std::iota(reversed.rbegin(), reversed.rend(), 0);
    permute(q, {}, reversed);
  }
  const View<T> block = state.t.part(cluster.first, cluster.first, cluster.size, cluster.size);
  const double level = common_level(state, rule, cluster);
  rotate_range(state, cluster, shift_of(state, cluster), q);

  // A multiple value leaves a block of noise, whose largest entries would call for solve after solve. The floor is half
  // of what the tolerance lets any column keep.
  if (level == 0) return;
  const double floor = rule.tolerance() * std::sqrt(static_cast<double>(state.size())) / 2 * level;
  monitor.add_dropped(drop_noise(block, floor) / level);
}

}  // namespace

template <class T>
void solve_clusters(State<T>& state, const Rule& rule, std::vector<Range> clusters, const ClusterSolver<T>& solver,
                    Monitor& monitor) {
  std::ranges::stable_sort(clusters, std::greater{}, &Range::size);
  std::vector<Index> orders;
  orders.reserve(clusters.size());
  for (const Range cluster : clusters) orders.push_back(cluster.size);
  const ProcessGrid& grid = state.t.grid();
  for (std::size_t first = 0, count = 0; first < clusters.size(); first += count) {
    const Tiling tiling = tiling_for(std::span(orders).subspan(first), grid.rows(), grid.columns());
    count = std::min<std::size_t>(tiling.count(), clusters.size() - first);
    const auto wave = std::span(clusters).subspan(first, count);
    monitor.enter("precondition");
    std::vector<ConstView<T>> blocks;
    for (const Range cluster : wave) blocks.push_back(open_block(state, cluster, shift_of(state, cluster)));
    std::vector<Matrix<T>> bases = on_tiles(blocks, tiling, solver.basis);
    monitor.enter("cluster_solves");
    for (std::size_t k = 0; k < count; ++k) rotate_cluster(state, rule, wave[k], std::move(bases[k]), monitor);
  }
}

#define INSTANTIATE(T) \
  template void solve_clusters(State<T>&, const Rule&, std::vector<Range>, const ClusterSolver<T>&, Monitor&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
