#include "jacobi/iterate.hpp"

#include <algorithm>
#include <numeric>

#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"

namespace lili::detail {

std::vector<Index> sorted_order(const std::vector<double>& values, Sorting sorting) {
  std::vector<Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return precedes(sorting, values[a], values[b]); });
  return order;
}

template <class T>
void Iterate<T>::reset(Matrix<T> matrix) {
  t = std::move(matrix);
  diagonal = detail::diagonal(t);
  active = size();
}

template <class T>
void Iterate<T>::sort(Sorting sorting, Index slack) {
  const std::vector<Index> order = sorted_order(diagonal, sorting);
  Index furthest = 0;
  for (Index k = 0; k < size(); ++k) furthest = std::max(furthest, std::abs(order[k] - k));
  if (furthest <= slack) return;
  permute(t, order, order);
  for (Matrix<T>* follower : followers) permute(*follower, {}, order);
  diagonal = reordered(diagonal, order);
  for (std::vector<double>* values : all_weights()) *values = reordered(*values, order);
}

#define INSTANTIATE(T) template struct Iterate<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
