#include "solve/common/extension.hpp"

#include <algorithm>

namespace lili::detail {

Extension plan_extension(const std::vector<ValueError>& values) {
  constexpr double worthwhile = 64;              // the least gain that repays a product
  constexpr double noise_level = 64 * roundoff;  // of its weight, under which a value may be all error
  constexpr double product_error = 4;            // in u of the value, an eighth of harmless_loss
  constexpr double error_in_noise = 0x1p-20;     // the same where the true value may be far smaller
  // The vector itself is rounded to double, which leaves u · terms to cancel whatever the product does.
  const auto would_gain = [&](const ValueError& v) {
    return v.weight > harmless_loss * v.value && v.weight > worthwhile * roundoff * v.terms;
  };
  Extension extension{std::find_if(values.begin(), values.end(), would_gain) - values.begin(), {}};
  double bearable = roundoff / worthwhile;
  for (auto v = values.begin() + extension.first; v != values.end(); ++v) {
    const double allowed = (v->value < noise_level * v->weight ? error_in_noise : product_error) * v->value;
    if (v->terms > 0) bearable = std::min(bearable, roundoff * (allowed / v->terms));
    extension.bearable.push_back(bearable);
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

}  // namespace lili::detail
