/// Counter-based random numbers: a value depends on its seed and indices alone, so it is the same on every grid.
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

#include "backend/scalar.hpp"

namespace lili::detail {

/// The SplitMix64 finaliser.
constexpr std::uint64_t scramble(std::uint64_t x) {
  x += 0x9e3779b97f4a7c15U;
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
  return x ^ (x >> 31U);
}

constexpr std::uint64_t random_bits(std::uint64_t seed, Index i, Index j) {
  return scramble(scramble(scramble(seed) ^ static_cast<std::uint64_t>(i)) ^ static_cast<std::uint64_t>(j));
}

/// Uniform in (0, 1).
constexpr double to_uniform(std::uint64_t bits) { return (static_cast<double>(bits >> 12U) + 0.5) * 0x1p-52; }

/// Standard normal, by Box and Muller; a complex value has independent normal parts.
template <class T>
T random_normal(std::uint64_t seed, Index i, Index j) {
  const std::uint64_t bits = random_bits(seed, i, j);
  const double radius = std::sqrt(-2 * std::log(to_uniform(bits)));
  const double angle = 2 * std::numbers::pi * to_uniform(scramble(bits));
  if constexpr (is_complex<T>) {
    return static_cast<T>(std::polar(radius, angle));
  } else {
    return static_cast<T>(radius * std::cos(angle));
  }
}

}  // namespace lili::detail
