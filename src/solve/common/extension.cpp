#include "solve/common/extension.hpp"

#include <algorithm>

#include "matrix/extended_product.hpp"

namespace lili::detail {

template <class T>
Extension plan_extension(const std::vector<ValueError>& values, Index inner) {
  constexpr double worthwhile = 64;              // the least gain that repays a product
  constexpr double noise_level = 64 * roundoff;  // of its weight, under which a value may be all error
  constexpr double product_error = 4;            // in u of the value, an eighth of harmless_loss
  const double gain = slice_gain<T>(inner);
  const auto floor = [&](const ValueError& v, int slices) { return slice_error<T>(inner, slices) * v.terms; };
  // The vector itself is rounded to double, which leaves u · terms to cancel whatever the product does.
  const auto would_gain = [&](const ValueError& v) {
    return v.weight > harmless_loss * v.value &&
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

bool RefinementWatch::allows_another(std::vector<double> weights) {
  constexpr double least_gain = 16;  // beyond what rotations alone do to a weight
  std::sort(weights.begin(), weights.end());
  bool gained = before_.empty();
  for (std::size_t k = 0; k < before_.size(); ++k) gained |= least_gain * weights[k] < before_[k];
  before_ = std::move(weights);
  return gained && left_-- > 0;
}

#define INSTANTIATE(T) template Extension plan_extension<T>(const std::vector<ValueError>&, Index);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
