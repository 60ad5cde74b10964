#pragma once

#include <cstdint>
#include <initializer_list>

#include "matrix/random.hpp"

namespace lili::test {

/// Draws that depend on a seed alone, and so are the same on every rank.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : seed_(seed) {}

  double uniform(double low = 0, double high = 1) {
    return low + (high - low) * detail::to_uniform(detail::random_bits(seed_, turn_++, 0));
  }
  bool chance(double probability) { return uniform() < probability; }
  Index whole(Index low, Index high) {
    return low + static_cast<Index>(uniform() * static_cast<double>(high - low + 1));
  }
  detail::Complex normal(bool complex) {
    const auto z = detail::random_normal<detail::Complex>(seed_, turn_++, 1);
    return complex ? z : z.real();
  }
  template <class T>
  T pick(std::initializer_list<T> choices) {
    return choices.begin()[whole(0, std::ssize(choices) - 1)];
  }

 private:
  std::uint64_t seed_;
  Index turn_ = 0;
};

}  // namespace lili::test
