/// The entry that fixes the sign of a vector.
#pragma once

#include <algorithm>

#include "backend/scalar.hpp"

namespace lili::detail {

/// The position of the first of `count` entries that ties with the largest magnitude of their vector; else `count`.
template <class T>
Index first_peak(const T* x, Index count, double largest_magnitude) {
  // Entries within this share of the largest tie with it. In a symmetric structure several are equal but for the error
  // of the vector, which depends on the grid.
  constexpr double tie = 0x1p-20;
  const double least = (1 - tie) * largest_magnitude;
  const auto ties = [least](const T& entry) {
    return std::abs(std::real(entry)) + std::abs(std::imag(entry)) >= least &&
           magnitude(entry) >= least;  // cheap first
  };
  return std::find_if(x, x + count, ties) - x;
}

}  // namespace lili::detail
