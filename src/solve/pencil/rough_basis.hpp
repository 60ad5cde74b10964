/// The first basis of a pair at relative accuracy. It needs every value, but each only to a few digits of its own.
/// All of it is collective.
#pragma once

#include <optional>

#include "solve/pencil/reduced.hpp"

namespace lili::detail {

template <class T>
class RoughBasis {
 public:
  /// Reduces the pair so that C keeps the grading of A. For that, B is factored again unless the `scales` of A ascend.
  RoughBasis(const Pencil<T>& pencil, Matrix<T> a, const std::vector<double>& scales, const Context<T>& context);

  // Each gives the vectors of the pair with the magnitudes of their values, and uses C up unless it declines.

  /// Solves C like any other matrix.
  Spectrum<T> from_c();
  /// The QR steps give C V = U X, and this solves Xᴴ X = Vᴴ C² V. They turn the condition of C into grading, so no
  /// extended product is needed. Declines unless the values fall steeply and steadily.
  Verdict<T> from_square();

  /// The orthonormal basis that the solve ended with, if the caller saves snapshots.
  Matrix<T> take_snapshot() { return std::move(snapshot_); }

 private:
  [[nodiscard]] const Reduction<T>& reduction() const { return sorted_ ? *sorted_ : pencil_.factor.reduction(); }
  [[nodiscard]] const Deflation<T>& deflation() const { return pencil_.factor.deflation(); }
  Spectrum<T> solve_roughly(Matrix<T> c, Goal goal);
  void leave_reduction(Matrix<T>& vectors) const;

  const Pencil<T>& pencil_;
  const Context<T>& context_;
  std::vector<Index> order_;
  std::optional<Reduction<T>> sorted_;  ///< of B in that order, unless the caller's will do
  Matrix<T> c_;
  int exponent_ = 0;  ///< c_ is 2^exponent_ times C
  Matrix<T> snapshot_;
};

}  // namespace lili::detail
