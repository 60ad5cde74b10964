/// What the templates need to know about float, double and their complex forms.
#pragma once

#include <cmath>
#include <complex>
#include <limits>
#include <type_traits>

#include "lili/types.hpp"

namespace lili::detail {

using Complex = std::complex<double>;
using ComplexFloat = std::complex<float>;

template <class T>
using Real = decltype(std::abs(T{}));
template <class T>
inline constexpr bool is_complex = !std::is_same_v<T, Real<T>>;
template <class T>
using Single = std::conditional_t<is_complex<T>, ComplexFloat, float>;
template <class T>
using Double = std::conditional_t<is_complex<T>, Complex, double>;

/// The unit roundoff u of double precision.
inline constexpr double roundoff = std::numeric_limits<double>::epsilon() / 2;
inline constexpr double infinity = std::numeric_limits<double>::infinity();

template <class T>
T conjugate(T x) {
  if constexpr (is_complex<T>) {
    return std::conj(x);
  } else {
    return x;
  }
}

/// |x|², with no guard against overflow.
template <class T>
Real<T> squared(T x) {
  if constexpr (is_complex<T>) {
    return x.real() * x.real() + x.imag() * x.imag();
  } else {
    return x * x;
  }
}

/// |x| over the whole exponent range. Unlike std::abs of a complex number, it is inlined and vectorises.
template <class T>
Real<T> magnitude(T x) {
  if constexpr (is_complex<T>) {
    const Real<T> re = std::abs(x.real());
    const Real<T> im = std::abs(x.imag());
    const Real<T> large = re > im ? re : im;
    const Real<T> ratio = (re > im ? im : re) / (large > 0 ? large : 1);
    return large * std::sqrt(1 + ratio * ratio);
  } else {
    return std::abs(x);
  }
}

/// √(a² + b²). Unlike std::hypot, it rounds alike on every processor.
inline double hypotenuse(double a, double b) { return magnitude(Complex(a, b)); }

/// x / |x|, or 1 for 0. The modulus of a subnormal number has lost digits, so such a number is scaled up first.
template <class T>
T phase(T x) {
  if constexpr (is_complex<T>) {
    using Limits = std::numeric_limits<Real<T>>;
    if (magnitude(x) < Limits::min()) x /= Limits::epsilon();
    return x == T{0} ? T{1} : x / magnitude(x);
  } else {
    return x < 0 ? -1 : 1;
  }
}

/// a · b without the NaN recovery of std::complex, which keeps loops from vectorising.
template <class T>
T times(T a, T b) {
  if constexpr (is_complex<T>) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
  } else {
    return a * b;
  }
}

/// y − λ x, rounded once.
inline double cancel(double y, double value, double x) { return std::fma(-value, x, y); }
inline Complex cancel(Complex y, double value, Complex x) {
  return {cancel(y.real(), value, x.real()), cancel(y.imag(), value, x.imag())};
}

template <class T>
bool is_finite(T x) {
  return std::isfinite(std::real(x)) && std::isfinite(std::imag(x));
}

/// Consecutive indices.
struct Range {
  Index first = 0;
  Index size = 0;

  [[nodiscard]] Index end() const { return first + size; }
  bool operator==(const Range&) const = default;
};

constexpr Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }

}  // namespace lili::detail

/// Applies a macro to the working types, or to these and their single-precision forms: for explicit instantiation.
#define LILI_FOR_DOUBLES(X) X(double) X(::lili::detail::Complex)
#define LILI_FOR_SINGLES(X) X(float) X(::lili::detail::ComplexFloat)
#define LILI_FOR_SCALARS(X) LILI_FOR_DOUBLES(X) LILI_FOR_SINGLES(X)
