#include "solve/certificate/certificate.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "matrix/order.hpp"
#include "solve/certificate/upper.hpp"

namespace lili::detail {
namespace {

struct Disc {
  double high;
  double low;
  double radius;

  [[nodiscard]] double bound() const { return above(std::abs(low) + radius); }
};

Disc narrowest(const Certificate& certificate, Index j) {
  Claim best;
  for (const std::vector<Claim>& claims : certificate.forms) best = claims[j].radius < best.radius ? claims[j] : best;
  const double value = certificate.values[j];
  const double high = value + best.offset;
  const double taken = high - value;
  const double low = (value - (high - taken)) + (best.offset - taken);  // Knuth's error-free sum
  return {high, low, best.radius};
}

}  // namespace

std::string note_of_failure(std::string_view reason) {
  return fmt::format("{}: {}; the error bounds are not proved", not_certified, reason);
}

void enter_certificate(const Certificate& certificate, int exponent, bool singular_values, Report& report) {
  const auto fail = [&](std::string_view reason) { report.notes.push_back(note_of_failure(reason)); };
  if (!certificate.failure.empty()) return fail(certificate.failure);
  const Index n = std::ssize(certificate.values);
  // Equal values keep their order in a list that descends, as in one that ascends.
  std::vector<Index> order =
      sorted_order(certificate.values, singular_values ? Sorting::descending : Sorting::ascending);
  if (singular_values) std::ranges::reverse(order);

  std::vector<Disc> discs;
  for (const Index j : order) {
    Disc disc = narrowest(certificate, j);
    if (!discs.empty() && disc.high < discs.back().high) {  // two forms have moved neighbours past each other
      disc = {discs.back().high, 0, above(disc.bound() + (discs.back().high - disc.high))};
    }
    discs.push_back(disc);
  }

  // The groups of the result: runs of values whose bounds are sure to overlap.
  std::vector<Range> groups(n);
  for (Range group; group.end() < n;) {
    group = {group.end(), 1};
    const auto overlaps = [&](const Disc& x, const Disc& y) { return y.high - x.high <= below(x.bound() + y.bound()); };
    while (group.end() < n && overlaps(discs[group.end() - 1], discs[group.end()])) ++group.size;
    const bool reaches_zero = singular_values && group.first == 0 && discs[0].high <= discs[0].bound();
    std::fill_n(groups.begin() + group.first, group.size, reaches_zero ? Range{-1, group.size + 1} : group);
  }

  Report proved{.values = std::vector<double>(n)};
  proved.error_bounds = proved.values_low = proved.radii = proved.vector_bounds = proved.values;
  constexpr double subnormal = std::numeric_limits<double>::denorm_min();  // each of three scalings may round by half
  for (Index k = 0; k < n; ++k) {
    const Index j = order[k];
    proved.values[j] = std::ldexp(discs[k].high, -exponent);
    proved.values_low[j] = std::ldexp(discs[k].low, -exponent);
    proved.radii[j] = std::ldexp(above(discs[k].radius), -exponent) + 2 * subnormal;
    proved.error_bounds[j] = std::ldexp(discs[k].bound(), -exponent) + 4 * subnormal;
    if (!std::isfinite(proved.values[j]) || !std::isfinite(proved.error_bounds[j])) {
      return fail("a bound is beyond the range of double precision");
    }
    proved.vector_bounds[j] = 1;
    for (const std::vector<Claim>& claims : certificate.forms) {
      const Claim& claim = claims[j];
      const bool applies = groups[k].first <= claim.group.first && claim.group.end() <= groups[k].end();
      if (applies && claim.sine < proved.vector_bounds[j]) proved.vector_bounds[j] = claim.sine;
    }
  }
  report.certified = true;
  report.values = std::move(proved.values);
  report.error_bounds = std::move(proved.error_bounds);
  report.values_low = std::move(proved.values_low);
  report.radii = std::move(proved.radii);
  report.vector_bounds = std::move(proved.vector_bounds);
}

}  // namespace lili::detail
