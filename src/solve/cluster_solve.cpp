#include "solve/cluster_solve.hpp"

#include <algorithm>
#include <numeric>

#include "matrix/product.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"
#include "solve/peeling.hpp"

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

/// The preconditioner's basis for a block, in the rule's order.
template <class T>
Matrix<T> basis_of(const ConstView<T>& block, const Rule& rule, Options options, Monitor& monitor) {
  const Monitor::Pause pause(monitor);
  options.tolerance = 0;  // it speaks of T, not of this block
  Peeling<T> peeling(block, rule.norm(), options, monitor);
  // Peeling resolves a block to the rounding of its largest values, which ends the work only under a uniform rule.
  peeling.run(rule.is_uniform() ? Peeling<T>::Depth::peel_crowds : Peeling<T>::Depth::one_solve);
  Matrix<T> q = peeling.take_basis();
  if (rule.sorting() == Sorting::ascending) return q;
  std::vector<Index> reversed(q.columns());
  std::iota(reversed.rbegin(), reversed.rend(), 0);
  permute(q, {}, reversed);
  return q;
}

}  // namespace

template <class T>
void solve_cluster(Iterate<T>& state, const Rule& rule, Range cluster, const Options& options, Monitor& monitor) {
  const Index first = cluster.first;
  const Index size = cluster.size;
  const Index end = first + size;
  const Matrix<T>& t = state.t;
  const View<T> block = t.part(first, first, size, size);

  // Shifted to the end of the cluster that is nearest zero, the products keep the digits of the small values.
  const auto values = std::span(state.diagonal).subspan(first, size);
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  const double shift = std::clamp(0.0, *least, *most);
  mirror_lower(block);
  for_each_diagonal(block, [&](Index i, T& x) { x = values[i] - shift; });
  const Matrix<T> q = basis_of(block, rule, options, monitor);
  monitor.enter("cluster_solves");

  {
    const Matrix<T> columns = product(t.column_range(first, size), q);
    multiply_adjoint(q, columns.part(first, 0, size, size), block, Shape::lower);
    mirror_lower(block);
    for (const auto& [row, rows] : {std::pair{Index{0}, first}, std::pair{end, state.size() - end}}) {
      copy(columns.part(row, 0, rows, size), t.part(row, first, rows, size));
      copy_adjoint(columns.part(row, 0, rows, size), t.part(first, row, size, rows));
    }
  }
  for (Matrix<T>* follower : state.followers) {
    const View<T> columns = follower->column_range(first, size);
    copy(product(columns, q), columns);
  }

  const std::vector<double> rotated = diagonal(block);
  for (Index k = 0; k < size; ++k) values[k] = rotated[k] + shift;
  for (std::vector<double>* weights : state.all_weights()) {
    const auto start = weights->begin() + first;
    const std::vector<double> mixed = spread(q, {start, start + size});
    for (Index k = 0; k < size; ++k) start[k] = std::max(mixed[k], std::abs(values[k]));
  }
  // A multiple value leaves a block of noise, whose largest entries would call for solve after solve. The floor is half
  // of what the tolerance lets any column keep.
  if (!rule.is_uniform()) return;
  const double floor = rule.tolerance() * std::sqrt(static_cast<double>(state.size())) / 2 * rule.norm();
  monitor.add_dropped(drop_noise(block, floor) / rule.norm());
}

#define INSTANTIATE(T) template void solve_cluster(Iterate<T>&, const Rule&, Range, const Options&, Monitor&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
