/// Small corrections, which need few digits and so can be computed in single precision.
#pragma once

#include "matrix/product.hpp"

namespace lili::detail {

/// A value of magnitude at most about 1, in single precision. What could only become a slow subnormal in a product
/// is dropped.
template <class T>
Single<T> to_single(T x) {
  constexpr double least = 0x1p-62;
  if constexpr (is_complex<T>) {
    return {to_single(x.real()), to_single(x.imag())};
  } else {
    return static_cast<float>(std::abs(x) < least ? 0 : x);
  }
}

/// scale · A in single precision.
template <class T>
Matrix<Single<T>> to_single(const ConstView<T>& a, double scale) {
  auto result = Matrix<Single<T>>::like(a, Content::scratch);
  for_each_pair(a, result, [scale](const T& x, Single<T>& y) { y = to_single(static_cast<Double<T>>(x) * scale); });
  return result;
}

/// Y ← Y + α X, for an X of either precision that is distributed like Y. Not collective.
template <class T, class U>
void add(double alpha, const ConstView<U>& x, const View<T>& y) {
  for_each_pair(x, y, [alpha](const U& from, T& to) { to += alpha * static_cast<T>(from); });
}

/// Y ← Y + α Xᴴ X, where ‖X‖₂ is about `norm`, in single precision. Y may be X. Collective.
template <class T>
void add_square(double alpha, const ConstView<T>& x, double norm, const View<T>& y) {
  const auto single = to_single(x, 1 / norm);
  add(alpha * norm * norm, hermitian_product(single, single), y);
}

/// V ← V + V X. The correction is summed apart and added once, so that V is rounded only once. Collective.
template <class T>
void correct(const View<T>& v, const ConstView<T>& x, Shape shape = Shape::full) {
  const auto correction = Matrix<T>::like(v);
  multiply(T{1}, v, x, T{1}, correction, shape);
  add(1, correction, v);
}

}  // namespace lili::detail
