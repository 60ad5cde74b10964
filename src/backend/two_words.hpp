/// Numbers of two words, and the error-free transformations that make them.
#pragma once

#include <cmath>

namespace lili::detail {

/// The exact sum high + low. X is a real or complex number, a pack of them, or a matrix.
template <class X>
struct TwoWords {
  X high;
  X low;
};

/// a + b, rounded, and what that rounding lost (Knuth's TwoSum). Exact unless it overflows.
template <class X>
TwoWords<X> two_sum(const X& a, const X& b) {
  const X sum = a + b;
  const X taken = sum - a;
  return {sum, (a - (sum - taken)) + (b - taken)};
}

/// The same for a · b. Exact unless it overflows or underflows.
inline TwoWords<double> two_product(double a, double b) {
  const double product = std::fma(a, b, 0.0);  // which no compiler fuses with a later sum
  return {product, std::fma(a, b, -product)};
}

/// x + y, with a high word that is the rounded sum of the two. Only the low words are rounded, twice.
template <class X>
TwoWords<X> operator+(const TwoWords<X>& x, const TwoWords<X>& y) {
  const TwoWords<X> highs = two_sum(x.high, y.high);
  return two_sum(highs.high, x.low + (highs.low + y.low));
}

}  // namespace lili::detail
