#include "solve/grading.hpp"

#include <algorithm>

#include "matrix/reduce.hpp"
#include "precondition/extended_product.hpp"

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
    maxima = combine(a.comm(), a.column_axis(), maxima, MPI_MAX);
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

Extension plan_extension(const std::vector<Standing>& values, double gain, Index inner) {
  constexpr double good_enough = 32;             // an error of up to about this many u
  constexpr double worthwhile = 64;              // the least gain that repays a product
  constexpr double noise_level = 64 * roundoff;  // of its weight, under which a value may be all error
  constexpr double product_error = 4;            // in u of the value, an eighth of good_enough
  const double growth = std::sqrt(static_cast<double>(inner));
  const auto floor = [&](const Standing& v, int slices) {
    return std::ldexp(1.0, std::ilogb(gain) * (slices - 1)) * v.terms * growth;
  };
  // The vector itself is rounded to double, which leaves u · terms to cancel whatever the product does.
  const auto would_gain = [&](const Standing& v) {
    return v.weight > good_enough * v.value &&
           v.weight > worthwhile * std::max(roundoff * v.terms, floor(v, most_slices));
  };
  Extension extension{std::find_if(values.begin(), values.end(), would_gain) - values.begin(), {}, {}};
  int slices = 2;
  for (auto v = values.begin() + extension.first; v != values.end(); ++v) {
    const bool noise = v->value < noise_level * v->weight;  // then the true value may be far smaller
    while (slices < most_slices && floor(*v, slices) > (noise ? gain : product_error) * v->value) ++slices;
    extension.slices.push_back(slices);
    extension.floors.push_back(floor(*v, slices));
  }
  return extension;
}

bool ExtensionWatch::allows_another(std::vector<double> weights) {
  constexpr double least_gain = 16;  // beyond what rotations alone do to a weight
  std::sort(weights.begin(), weights.end());
  bool gained = before_.empty();
  for (std::size_t k = 0; k < before_.size(); ++k) gained |= least_gain * weights[k] < before_[k];
  before_ = std::move(weights);
  return gained && left_-- > 0;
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
