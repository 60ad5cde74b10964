/// The single-precision solve of a Hermitian matrix, which is given by its lower triangle. Nothing is promised of what
/// it returns. All of it is collective.
#pragma once

#include <optional>
#include <vector>

#include "matrix/householder.hpp"
#include "matrix/product.hpp"
#include "precondition/tridiagonal.hpp"
#include "precondition/tridiagonal_spectrum.hpp"

namespace lili::detail {

/// A ≈ σI + ρ·Q Tri Qᴴ. It stands for all the vectors of A, of which only those that are asked for are formed.
/// The rows of all matrices here are distributed like A's.
template <class T>
class SingleReduction {
 public:
  /// A is `factor` times `a`, whose entries are of either precision.
  template <class U>
  SingleReduction(const ConstView<U>& a, double factor, bool by_scalapack);

  /// The values of A as single precision sees them, ascending.
  [[nodiscard]] const std::vector<double>& values() const { return values_; }

  /// All vectors, distributed like A. They are mostly orthonormal in double already. This uses the reduction up.
  Matrix<T> all_vectors();

  [[nodiscard]] bool can_form(const std::vector<Index>& indices) const { return spectrum_->separates(indices); }
  /// Some vectors, in single precision. `can_form` must allow them.
  Matrix<T> vectors(const std::vector<Index>& indices);

  /// How far the reduction is from A.
  struct Noise {
    double typical;  ///< on a random unit vector
    double bound;    ///< on the 2-norm, but for a chance of 1e-16
  };
  Noise noise(const Operator<T>& a);

  /// v_j ← v_j − (A − shifts[j])⁻¹ r_j, with the reduction for A. Directions whose values are within about dampings[j]
  /// of the shift are left out.
  void correct(const View<T>& v, const ConstView<T>& r, std::vector<double> shifts, std::vector<double> dampings);

 private:
  using S = Single<T>;
  const Reflectors<S>& q();
  template <class U>
  [[nodiscard]] Matrix<U> thin(Index columns) const;

  const ProcessGrid* grid_;
  Axis rows_;
  Axis columns_;
  bool by_scalapack_;
  double shift_ = 0;
  double scale_ = 0;
  Tridiagonal<S> tridiagonal_;
  Matrix<S> reflectors_;
  std::optional<Reflectors<S>> q_;  ///< made from those when it is first needed
  std::optional<TridiagonalSpectrum> spectrum_;
  std::vector<double> values_;
};

/// All vectors of `factor` times `a`, by ascending value and distributed like `a`. If `by_scalapack`, they come from
/// pssyevd or pcheevd, and are the identity if that fails.
template <class U>
Matrix<Double<U>> single_eigenvectors(const ConstView<U>& a, double factor = 1, bool by_scalapack = false);

}  // namespace lili::detail
