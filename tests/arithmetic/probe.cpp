/// Prints what is wrong with the arithmetic that it was built with, or "sound".
#include <cstdio>
#include <limits>

#include "backend/arithmetic_check.hpp"

int main() {
  const volatile double least_normal = std::numeric_limits<double>::min();
  const volatile double subnormal = least_normal / 2;
  if (subnormal == 0) std::puts("subnormals are flushed");
#if defined(__GCC_IEC_559_COMPLEX) && __GCC_IEC_559_COMPLEX == 0
  std::puts("complex arithmetic is not IEEE's");
#endif
#ifndef __NO_MATH_ERRNO__
  std::puts("square roots set errno");
#endif
  const auto& fault = lili::detail::arithmetic_fault();
  std::puts(fault ? fault->what() : "sound");
}
