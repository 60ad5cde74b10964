/// Explicit vector arithmetic, for kernels that must keep their operands in registers. A kernel is a template on the
/// width of a register, and `with_widest_vectors` picks the instance at run time.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstring>
#include <utility>

#include "backend/scalar.hpp"

// All that a kernel calls must be inlined into it, or it keeps the build's instructions. GCC's `flatten` does that at
// any depth, but Clang's only for direct calls. So the functions that a kernel reaches stand between these two marks.
#ifdef __clang__
#define LILI_INLINE_BEGIN _Pragma("clang attribute push(__attribute__((always_inline)), apply_to = function)")
#define LILI_INLINE_END _Pragma("clang attribute pop")
#else
#define LILI_INLINE_BEGIN
#define LILI_INLINE_END
#endif

// By itself Clang fuses a product and a sum only within one expression, and those of packs lie in two functions.
#ifdef __clang__
#define LILI_MAY_FUSE _Pragma("clang fp contract(fast)")
#else
#define LILI_MAY_FUSE
#endif

namespace lili::detail {

LILI_INLINE_BEGIN

/// `Size` reals, in registers of `Bytes`. It may lie at any address.
template <class R, int Bytes, int Size = Bytes / sizeof(R)>
struct Pack {
  static constexpr int size = Size;
  static constexpr int per_register = Bytes / sizeof(R);
  static constexpr int registers = Size / per_register;
  typedef R Register __attribute__((vector_size(Bytes), aligned(sizeof(R)), may_alias));

  template <class Make>
  static Pack of(Make make) {
    Pack result;
#pragma GCC unroll 8
    for (int k = 0; k < registers; ++k) make(result.v[k], k);
    return result;
  }
  static Pack load(const R* from) {
    return of([&](Register& x, int k) { x = reinterpret_cast<const Register*>(from)[k]; });
  }
  void store(R* to) const {
#pragma GCC unroll 8
    for (int k = 0; k < registers; ++k) reinterpret_cast<Register*>(to)[k] = v[k];
  }
  [[nodiscard]] std::array<R, Size> entries() const {
    std::array<R, Size> result;
    store(result.data());
    return result;
  }

  friend Pack operator-(const Pack& a) {
    LILI_MAY_FUSE
    return of([&](Register& x, int k) { x = -a.v[k]; });
  }
  friend Pack operator+(const Pack& a, const Pack& b) {
    LILI_MAY_FUSE
    return of([&](Register& x, int k) { x = a.v[k] + b.v[k]; });
  }
  friend Pack operator+(const Pack& a, R b) {
    LILI_MAY_FUSE
    return of([&](Register& x, int k) { x = a.v[k] + b; });
  }
  friend Pack operator*(const Pack& a, const Pack& b) {
    LILI_MAY_FUSE
    return of([&](Register& x, int k) { x = a.v[k] * b.v[k]; });
  }
  friend Pack operator*(const Pack& a, R b) {
    LILI_MAY_FUSE
    return of([&](Register& x, int k) { x = a.v[k] * b; });
  }
  /// a · b + c, fused if the instructions allow. Clang does not fuse the operators where a product occurs twice.
  friend Pack multiply_add(const Pack& a, const Pack& b, const Pack& c) {
    return of([&](Register& x, int k) { x = a.v[k] * b.v[k] + c.v[k]; });
  }
  friend Pack multiply_add(const Pack& a, R b, const Pack& c) {
    return of([&](Register& x, int k) { x = a.v[k] * b + c.v[k]; });
  }

  /// The sum of the entries.
  [[nodiscard]] R sum() const {
    Pack<R, Bytes> folded{{v[0]}};
#pragma GCC unroll 8
    for (int k = 1; k < registers; ++k) folded.v[0] += v[k];
    if constexpr (per_register == 2) {
      return folded.v[0][0] + folded.v[0][1];
    } else {
      Pack<R, Bytes / 2, per_register> halves;
      std::memcpy(&halves, &folded, Bytes);
      return halves.sum();
    }
  }

  Register v[registers];
};

/// Complex numbers, or packs of them, with the two parts apart.
template <class X>
struct Split {
  X re;
  X im;

  friend Split operator-(const Split& a) { return {-a.re, -a.im}; }
  friend Split operator+(const Split& a, const Split& b) { return {a.re + b.re, a.im + b.im}; }
};

template <class X>
inline constexpr bool is_split = false;
template <class X>
inline constexpr bool is_split<Split<X>> = true;

/// X, or its complex form.
template <class X, bool Complex>
using SplitIf = std::conditional_t<Complex, Split<X>, X>;

template <class X>
X conjugated(const X& x) {
  if constexpr (is_split<X>) {
    return {x.re, -x.im};
  } else {
    return x;
  }
}

template <class X>
auto& real_part(X& x) {
  if constexpr (is_split<std::remove_const_t<X>>) {
    return x.re;
  } else {
    return x;
  }
}

/// c ← c + a · b, for any mix of real and complex. If one factor is a single number, it is b.
template <class C, class A, class B>
void add_product(C& c, const A& a, const B& b) {
  if constexpr (is_split<A> && is_split<B>) {
    c.re = c.re + a.re * b.re + -a.im * b.im;
    c.im = c.im + a.re * b.im + a.im * b.re;
  } else if constexpr (is_split<A>) {
    c = {c.re + a.re * b, c.im + a.im * b};
  } else if constexpr (is_split<B>) {
    c = {c.re + a * b.re, c.im + a * b.im};
  } else {
    real_part(c) = real_part(c) + a * b;
  }
}

/// a · b, in the type of a.
template <class A, class B>
A product_of(const A& a, const B& b) {
  if constexpr (is_split<B>) {
    return {a.re * b.re + -a.im * b.im, a.re * b.im + a.im * b.re};
  } else if constexpr (is_split<A>) {
    return {a.re * b, a.im * b};
  } else {
    return a * b;
  }
}

/// Re(ā b), entry by entry.
template <class X>
auto real_product(const X& a, const X& b) {
  if constexpr (is_split<X>) {
    return a.re * b.re + a.im * b.im;
  } else {
    return a * b;
  }
}

LILI_INLINE_END

template <int Bytes>
using VectorBytes = std::integral_constant<int, Bytes>;
inline constexpr int widest_vector_bytes = 64;
inline constexpr int narrowest_vector_bytes = 16;

/// Lowers the width that this process uses, so that a test reaches every instance. Returns the width in use.
int limit_vector_bytes(int most = 0);

/// The width in use, or 0 until `limit_vector_bytes` has asked the processor.
inline constinit std::atomic<int> known_vector_bytes = 0;

/// The width in use, at the cost of one load: kernels are called on short arrays too.
inline int vector_bytes() {
  const int bytes = known_vector_bytes.load(std::memory_order_relaxed);
  return bytes > 0 ? bytes : limit_vector_bytes();
}

/// The instructions of the kernels of this width, such as "AVX2".
const char* kernel_name(int bytes);

/// Whether the kernels in use have a fused multiply-add in hardware.
bool has_fused_multiply_add();

template <int Bytes, class Kernel>
__attribute__((flatten, noinline)) auto run_as_built(const Kernel& kernel) {
  return kernel(VectorBytes<Bytes>{});
}

// These name features, which add to those of the build. GCC inlines nothing into a function with another `arch` than
// the build's, and says nothing of it.
#if defined(__x86_64__) && defined(__GNUC__)
#define LILI_AVX2 __attribute__((target("avx2,fma,bmi,bmi2")))
#define LILI_AVX512 __attribute__((target("avx2,fma,bmi,bmi2,avx512f,avx512vl,avx512dq,avx512bw,avx512cd")))
template <class Kernel>
LILI_AVX512 __attribute__((flatten, noinline)) auto run_with_avx512(const Kernel& kernel) {
  return kernel(VectorBytes<64>{});
}
template <class Kernel>
LILI_AVX2 __attribute__((flatten, noinline)) auto run_with_avx2(const Kernel& kernel) {
  return kernel(VectorBytes<32>{});
}
#endif

/// Calls kernel(VectorBytes<bytes>), with all that it calls compiled for the widest registers that the processor has
/// and `most_bytes` allows.
template <class Kernel>
auto with_widest_vectors(const Kernel& kernel, [[maybe_unused]] int most_bytes = widest_vector_bytes) {
#ifdef LILI_AVX2
  const int bytes = std::min(vector_bytes(), most_bytes);
  if (bytes == 64) return run_with_avx512(kernel);
  if (bytes == 32) return run_with_avx2(kernel);
#endif
  return run_as_built<narrowest_vector_bytes>(kernel);
}

/// The same for a function whose loops the compiler vectorises by itself. GCC 12 takes no private member here.
template <auto Function, class... Arguments>
auto vectorized(Arguments&&... arguments) {
  const auto kernel = [&](auto /*bytes*/) __attribute__((flatten)) {
    return Function(std::forward<Arguments>(arguments)...);
  };
  return with_widest_vectors(kernel);
}

}  // namespace lili::detail
