#include "solve/certificate/certificate.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "backend/two_words.hpp"
#include "solve/certificate/upper.hpp"

namespace lili::detail {
namespace {

struct Disc {
  TwoWords<double> centre;
  double radius;
  double bound = above(std::abs(centre.low) + radius);  ///< about the high word
};

/// Each value takes the narrowest form.
std::vector<Disc> discs_of(const Certificate& certificate) {
  std::vector<Disc> discs;
  for (std::size_t j = 0; j < certificate.values.size(); ++j) {
    Claim best;
    for (const std::vector<Claim>& claims : certificate.forms) best = claims[j].radius < best.radius ? claims[j] : best;
    Disc disc{two_sum(certificate.values[j], best.offset), best.radius};
    if (j > 0 && disc.centre.high < discs.back().centre.high) {  // two forms have moved neighbours past each other
      const double high = discs.back().centre.high;
      const double step = disc.centre.high - high;
      const double low = step + disc.centre.low;
      disc = {{high, low}, above(disc.radius + roundoff * (std::abs(step) + std::abs(low)))};
    }
    discs.push_back(disc);
  }
  return discs;
}

/// Widens the bounds until they overlap within the smallest group that a form has for each vector, and returns the runs
/// of bounds that are sure to overlap. So a result shows by its bounds which subspace each vector is measured against.
std::vector<Range> join_groups(const Certificate& certificate, std::vector<Disc>& discs) {
  const Index n = std::ssize(discs);
  const auto gap_after = [&](Index k) { return discs[k + 1].centre.high - discs[k].centre.high; };
  std::vector<Index> ends(n);  // of the groups that start at each rank
  for (Index j = 0; j < n; ++j) {
    const auto size = [j](const std::vector<Claim>& claims) { return claims[j].group.size; };
    const Range group = (*std::ranges::min_element(certificate.forms, {}, size))[j].group;
    ends[group.first] = std::max(ends[group.first], group.end());
  }
  Index end = 0;
  for (Index k = 0; k < n; ++k) {
    end = std::max(end, ends[k]);
    if (end <= k + 1) continue;
    const double reach = above(above(k + 1 < n ? gap_after(k) / 2 : std::abs(discs[k].centre.high)));
    for (Index j = k; j < std::min(k + 2, n); ++j) discs[j].bound = std::max(discs[j].bound, reach);
  }

  std::vector<Range> groups(n);
  for (Range group; group.end() < n;) {
    group = {group.end(), 1};
    const auto overlaps = [&](Index k) { return gap_after(k) <= below(discs[k].bound + discs[k + 1].bound); };
    while (group.end() < n && overlaps(group.end() - 1)) ++group.size;
    const bool open = group.end() == n && std::abs(discs.back().centre.high) <= discs.back().bound;
    std::fill_n(groups.begin() + group.first, group.size, Range{group.first, group.size + (open ? 1 : 0)});
  }
  return groups;
}

/// Values that came out of order may have become equal, and a reader then ranks them by their positions. So each
/// enclosure is widened to hold that true value as well as its own.
void cover_ties(const Arrangement& arrangement, Report& proved) {
  const std::vector<Index>& own = arrangement.order;
  std::vector<Index> read = own;
  const auto rank_of = [&](Index j) {
    return std::pair(arrangement.sign * proved.values[j], arrangement.mirrored ? -j : j);
  };
  std::ranges::sort(read, {}, rank_of);
  const std::vector<double> radii = proved.radii;
  const std::vector<double> bounds = proved.error_bounds;
  for (std::size_t k = 0; k < own.size(); ++k) {
    const Index i = own[k];
    const Index j = read[k];
    if (i == j) continue;
    proved.radii[j] = std::max(radii[j], above(std::abs(proved.values_low[i] - proved.values_low[j]) + radii[i]));
    proved.error_bounds[j] = std::max(bounds[j], bounds[i]);
  }
}

}  // namespace

Message failure_of_proof(std::string_view reason) {
  return {fmt::format("not certified: {}; the error bounds are not proved", reason), Topic::not_certified, true};
}

void enter_certificate(const Certificate& certificate, const Arrangement& arrangement, Report& report) {
  const auto fail = [&](std::string_view reason) { report.messages.push_back(failure_of_proof(reason)); };
  if (!certificate.failure.empty()) return fail(certificate.failure);
  const Index n = std::ssize(certificate.values);
  const auto& [sign, exponent, order, mirrored] = arrangement;
  std::vector<Disc> discs = discs_of(certificate);
  const std::vector<Range> groups = join_groups(certificate, discs);

  Report proved{.values = std::vector<double>(n)};
  proved.error_bounds = proved.values_low = proved.radii = proved.vector_bounds = proved.values;
  constexpr double subnormal = std::numeric_limits<double>::denorm_min();  // each of three scalings may round by half
  for (Index k = 0; k < n; ++k) {
    const Index j = order[k];
    // Adding zero keeps the sign off a zero.
    proved.values[j] = std::ldexp(sign * discs[k].centre.high, -exponent) + 0.0;
    proved.values_low[j] = std::ldexp(sign * discs[k].centre.low, -exponent) + 0.0;
    proved.radii[j] = std::ldexp(above(discs[k].radius), -exponent) + 2 * subnormal;
    proved.error_bounds[j] = std::ldexp(discs[k].bound, -exponent) + 4 * subnormal;
    if (!std::isfinite(proved.values[j]) || !std::isfinite(proved.error_bounds[j])) {
      return fail("a bound is beyond the range of double precision");
    }
    proved.vector_bounds[j] = 1;
    for (const std::vector<Claim>& claims : certificate.forms) {
      const Claim& claim = claims[k];
      const bool applies = groups[k].first <= claim.group.first && claim.group.end() <= groups[k].end();
      if (applies && claim.sine < proved.vector_bounds[j]) proved.vector_bounds[j] = claim.sine;
    }
  }
  cover_ties(arrangement, proved);
  report.certified = true;
  report.values = std::move(proved.values);
  report.error_bounds = std::move(proved.error_bounds);
  report.values_low = std::move(proved.values_low);
  report.radii = std::move(proved.radii);
  report.vector_bounds = std::move(proved.vector_bounds);
}

}  // namespace lili::detail
