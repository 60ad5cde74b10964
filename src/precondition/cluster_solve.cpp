#include "precondition/cluster_solve.hpp"

#include <algorithm>

#include "matrix/product.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"
#include "precondition/orthogonalize.hpp"
#include "precondition/single_solve.hpp"

namespace lili::detail {
namespace {

/// Zeroes the off-diagonal entries among those columns of `block` whose norms are at most `floor`. Returns a bound on
/// the norm of what is gone.
template <class T>
double deflate(const View<T>& block, double floor) {
  for_each_diagonal(block, [](Index /*i*/, T& x) { x = 0; });
  const std::vector<double> norms = column_norms(block);
  double dropped = 0;
  for (const double norm : norms) dropped = hypotenuse(dropped, norm <= floor ? norm : 0);
  if (dropped == 0) return 0;
  for_each_entry(block, [&](Index i, Index j, T& x) { x = std::max(norms[i], norms[j]) <= floor ? T{0} : x; });
  return dropped;
}

}  // namespace

template <class T>
double solve_cluster(Iterate<T>& state, const Rule& rule, Cluster cluster, const Options& options) {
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
  const Matrix<T> q = single_eigenvectors(block, rule.sorting() == Sorting::by_magnitude,
                                          options.preconditioner == Preconditioner::scalapack);
  orthogonalize(q, options.orthogonalization);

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
  if (rule.kind != Rule::Kind::absolute) return 0;
  return deflate(block, rule.tolerance * std::sqrt(static_cast<double>(state.size())) / 2 * rule.norm);
}

#define INSTANTIATE(T) template double solve_cluster(Iterate<T>&, const Rule&, Cluster, const Options&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
