#include "solve/pencil/finite_values.hpp"

#include <cmath>

#include "solve/common/judge.hpp"

namespace lili::detail {

double Inversion::distance(double inverted) const { return std::ldexp(1 / inverted, exponent); }

double Inversion::bound(double inverted, double error, double least) const {
  const double away = distance(inverted);
  const double share = error / std::max(std::abs(inverted) - error, least);
  return (share + 2 * roundoff) * std::abs(away) + 2 * roundoff * std::abs(shift + away);
}

FiniteValues::FiniteValues(const Outline& inverted, Range zeros, const Inversion& inversion) {
  const std::vector<double>& values = inverted.values;
  const Index n = std::ssize(values);
  const auto is_certain = [&](Index k) {
    return values[k] != 0 && has_certain_digit(values[k], inverted.bounds[k]) && (k < zeros.first || k >= zeros.end());
  };
  Index negative = 0;  // the μ before this one are kept
  Index positive = n;  // and those from this one on
  for (Index k = 0; k < n; ++k) {
    if (is_certain(k) && values[k] < 0) negative = k + 1;
    if (is_certain(k) && values[k] > 0) positive = std::min(positive, k);
  }
  const auto keep = [&](Index k, Index innermost) {
    // The true μ are in order too, so none is nearer to zero than the innermost can be.
    least.push_back(std::abs(values[innermost]) - inverted.bounds[innermost]);
    positions.push_back(k);
    outline.values.push_back(inversion.shift + inversion.distance(values[k]));
    outline.bounds.push_back(inversion.bound(values[k], inverted.bounds[k], least.back()));
  };
  for (Index k = negative - 1; k >= 0; --k) keep(k, negative - 1);
  for (Index k = n - 1; k >= positive; --k) keep(k, positive);
  for (Index k = negative; k < positive; ++k) {
    largest_dropped = std::max(largest_dropped, std::abs(values[k]) + inverted.bounds[k]);
  }
}

}  // namespace lili::detail
