#include "backend/simd.hpp"

#include <algorithm>
#include <atomic>

namespace lili::detail {
namespace {

int offered_bytes() {
#if defined(__AVX512F__)
  return 64;
#elif defined(__AVX2__)
  return 32;
#else
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__)
  if (__builtin_cpu_supports("x86-64-v4") != 0) return 64;
  if (__builtin_cpu_supports("x86-64-v3") != 0) return 32;
#endif
  return narrowest_vector_bytes;
#endif
}

}  // namespace

int limit_vector_bytes(int most) {
  static std::atomic<int> bytes = offered_bytes();
  if (most > 0) bytes = std::min(most, offered_bytes());
  return bytes;
}

}  // namespace lili::detail
