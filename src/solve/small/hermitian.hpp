#pragma once

#include "solve/small/local.hpp"

namespace lili::detail {

/// The iteration on a small Hermitian matrix, at absolute accuracy: from the identity, by plane rotations of the
/// harmful entries, until the AbsoluteRule finds none.
template <class T>
class SmallHermitian {
 public:
  SmallHermitian(Index n, bool vectors) : t_(n, n), v_(n, vectors ? n : 0), diagonal_(n), found_(n) {}

  /// To be filled with both triangles before each solve.
  [[nodiscard]] Local<T>& matrix() { return t_; }
  /// False if it declines.
  [[nodiscard]] bool solve();

  [[nodiscard]] SmallSpectrum& spectrum() { return found_; }
  /// That of value k, with any sign.
  [[nodiscard]] const T* vector(Index k) const { return v_.column(found_.order[k]); }

 private:
  Local<T> t_;
  Local<T> v_;
  std::vector<double> diagonal_;
  SmallSpectrum found_;
};

}  // namespace lili::detail
