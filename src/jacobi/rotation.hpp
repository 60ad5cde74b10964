/// The plane rotation and the Li–Li score, for one 2 × 2 Hermitian problem.
#pragma once

#include <algorithm>
#include <cmath>

#include "backend/scalar.hpp"
#include "backend/simd.hpp"

namespace lili::detail {

LILI_INLINE_BEGIN

/// tan θ of the rotation that removes an entry of magnitude `size` between diagonal entries `gap` ≥ 0 apart.
/// The Li–Li score is L = size · tan θ. Nothing is squared but a ratio, so no range is lost.
inline double jacobi_tangent(double size, double gap) {
  const double twice = 2 * size;
  const bool flat = gap >= twice;
  const double larger = flat ? gap : twice;
  const double ratio = (flat ? twice : gap) / (larger > 0 ? larger : 1);
  return (flat ? ratio : 1) / ((flat ? 1 : ratio) + std::sqrt(1 + ratio * ratio));
}

/// J = [c, s; −s̄, c] with Jᴴ [a, b; b̄, d] J = diag(a − shift, d + shift) and an angle of at most π/4.
template <class T>
struct PlaneRotation {
  /// b must not be zero.
  PlaneRotation(double a, double d, T b) {
    const double size = magnitude(b);
    const double tangent = (d >= a ? 1 : -1) * jacobi_tangent(size, std::abs(d - a));  // sign(0) = 1, or a = d sticks
    const double secant = std::sqrt(1 + tangent * tangent);
    shift = tangent * size;
    sine = phase(b) * (tangent / secant);
    versine = tangent * tangent / (secant * (1 + secant));
  }

  /// [x, y] ← [x, y] J. Adding a correction, with 1 − c, keeps tiny rotations from lengthening the vectors.
  void apply(T& x, T& y) const {
    const T old = x;
    x -= times(conjugate(sine), y) + versine * x;
    y += times(sine, old) - versine * y;
  }

  /// Spreads the weights of the rounding errors, as Iterate::weights describes. `a` and `d` are the new diagonal.
  void mix(double& weight_a, double& weight_d, double a, double d) const {
    const double size = magnitude(sine);
    const double moved = (weight_d - weight_a) * size * size;
    weight_a = std::max(weight_a + moved, std::abs(a));
    weight_d = std::max(weight_d - moved, std::abs(d));
  }

  /// The rotation that acts on two rows as Jᴴ does.
  [[nodiscard]] PlaneRotation conjugated() const {
    PlaneRotation result = *this;
    result.sine = conjugate(sine);
    return result;
  }

  T sine;
  double versine;  ///< 1 − c
  double shift;
};

LILI_INLINE_END

}  // namespace lili::detail
