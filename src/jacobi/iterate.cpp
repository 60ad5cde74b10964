#include "jacobi/iterate.hpp"

#include <algorithm>
#include <numeric>

#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"

namespace lili::detail {

std::vector<Index> sorted_order(const std::vector<double>& values, Sorting sorting) {
  std::vector<Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  const auto key = [&](Index k) {
    return sorting == Sorting::ascending    ? values[k]
           : sorting == Sorting::descending ? -values[k]
                                            : -std::abs(values[k]);
  };
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return key(a) < key(b); });
  if (sorting != Sorting::by_magnitude) return order;
  // Magnitudes that rounding could have swapped go by their sign, or a cluster at λ would mingle with one at −λ.
  constexpr double like = 1 - 0x1p-20;
  const auto apart = [&](Index a, Index b) { return std::abs(values[b]) < like * std::abs(values[a]); };
  for (auto first = order.begin(); first != order.end();) {
    auto end = std::adjacent_find(first, order.end(), apart);
    if (end != order.end()) ++end;
    if (end - first > 1) std::stable_partition(first, end, [&](Index k) { return values[k] >= 0; });
    first = end;
  }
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
