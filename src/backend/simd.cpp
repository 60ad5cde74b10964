#include "backend/simd.hpp"

#include <algorithm>
#include <atomic>

namespace lili::detail {
namespace {

int offered_bytes() {
#ifdef LILI_AVX2
  __builtin_cpu_init();
  if (!(__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi") &&
        __builtin_cpu_supports("bmi2"))) {
    return narrowest_vector_bytes;
  }
  const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
                      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
                      __builtin_cpu_supports("avx512cd");
  return avx512 ? 64 : 32;
#else
  return narrowest_vector_bytes;
#endif
}

}  // namespace

int limit_vector_bytes(int most) {
  static const int offered = known_vector_bytes = offered_bytes();
  if (most > 0) known_vector_bytes = std::min(most, offered);
  return known_vector_bytes;
}

const char* kernel_name([[maybe_unused]] int bytes) {
#if defined(LILI_AVX2)
  if (bytes == widest_vector_bytes) return "AVX-512";
  return bytes == 32 ? "AVX2" : "SSE2";
#elif defined(__ARM_NEON)
  return "NEON";
#else
  return "portable";
#endif
}

bool has_fused_multiply_add() {
#if defined(__FP_FAST_FMA) || defined(__FMA__) || defined(__ARM_FEATURE_FMA)
  return true;
#else
  return vector_bytes() > narrowest_vector_bytes;
#endif
}

}  // namespace lili::detail
