#pragma once

#include <numeric>

#include "matrix/correction.hpp"
#include "matrix/reduce.hpp"

namespace lili::detail {

/// factor · A ≈ shift + scale · matrix, where the shift is the mean value and no entry of `matrix` is over 1.
template <class S>
struct Centred {
  Matrix<S> matrix;
  double shift;
  double scale;
};

/// For the lower triangle of a Hermitian matrix. Collective.
template <class U>
Centred<Single<U>> centred_in_single(const ConstView<U>& a, double factor) {
  std::vector<double> values = diagonal(a);
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(a.rows());
  for (double& value : values) value -= mean;
  const double size = std::max({largest_below_diagonal(a), largest(values), std::numeric_limits<double>::min()});
  const double scale = std::copysign(1 / size, factor);
  auto result = to_single(a, scale);
  for_each_diagonal(result, [&](Index i, Single<U>& x) { x = to_single(values[i] * scale); });
  return {std::move(result), factor * mean, std::abs(factor) * size};
}

}  // namespace lili::detail
