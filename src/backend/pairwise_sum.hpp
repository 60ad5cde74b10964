#pragma once

#include "backend/scalar.hpp"

namespace lili::detail {

/// The sum of the terms [first, first + count), of which `stretch(first, count)` adds up a few. The roundings of one
/// long sum of equal terms all fall the same way, and the narrower the registers, the longer the sum in each lane.
template <class Stretch>
double pairwise_sum(Index first, Index count, const Stretch& stretch) {  // NOLINT(misc-no-recursion): log₂ count deep
  constexpr Index longest = 128;                                         // long enough to pay for the call of a kernel
  if (count <= longest) return stretch(first, count);
  const Index half = (count / longest + 1) / 2 * longest;
  return pairwise_sum(first, half, stretch) + pairwise_sum(first + half, count - half, stretch);
}

}  // namespace lili::detail
