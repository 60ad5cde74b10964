#include "solve/common/grading.hpp"

#include <algorithm>

#include "matrix/reduce.hpp"

namespace lili::detail {

// Ruiz's iteration. Each pass halves the logarithm of the imbalance, so a dozen cover the range of double.
template <class T>
std::vector<double> symmetric_scales(const ConstView<T>& a) {
  std::vector<double> scales(a.rows(), 1);
  constexpr int most_passes = 16;
  for (int pass = 0; pass < most_passes; ++pass) {
    std::vector<double> inverses = a.row_axis().pick(scales);
    for (double& value : inverses) value = value > 0 ? 1 / value : 0;
    std::vector<double> maxima(a.local_columns());
    for (Index lj = 0; lj < std::ssize(maxima); ++lj) {
      double most = 0;
      for (Index li = 0; li < std::ssize(inverses); ++li) most = std::max(most, magnitude(a(li, lj)) * inverses[li]);
      maxima[lj] = most;
    }
    maxima = combine_columns(a, maxima, MPI_MAX);
    bool balanced = pass > 0;
    for (Index j = 0; j < a.rows(); ++j) {
      balanced &= 2 * maxima[j] >= scales[j];
      scales[j] = std::sqrt(scales[j]) * std::sqrt(maxima[j]);
    }
    if (balanced) break;
  }
  return scales;
}

double range_of(const std::vector<double>& scales) {
  double least = infinity;
  for (const double scale : scales) least = scale > 0 ? std::min(least, scale) : least;
  return largest(scales) / least;
}

void fill_zeros(std::vector<double>& scales) {
  if (largest(scales) > 0) std::replace(scales.begin(), scales.end(), 0.0, largest(scales) / range_of(scales));
}

std::vector<double> squares_of(std::vector<double> values) {
  for (double& value : values) value *= value;
  return values;
}

std::vector<double> roots_of(std::vector<double> values) {
  for (double& value : values) value = std::sqrt(std::max(value, 0.0));
  return values;
}

#define INSTANTIATE(T) template std::vector<double> symmetric_scales(const ConstView<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
