#pragma once

#include <string>
#include <vector>

#include "matrix/scalapack_grid.hpp"
#include "solve/input.hpp"

namespace lili::detail {

/// D B D = L Lᴴ, with a D that equilibrates B. It turns A x = λ B x into C y = λ y, where C = L⁻¹ D A D L⁻ᴴ and
/// x = D L⁻ᴴ y. All members that take a matrix are collective.
template <class T>
class CholeskyFactor {
 public:
  /// Throws Error if B is not positive definite.
  CholeskyFactor(const ConstView<T>& b, const Options& options);

  struct Reduced {
    ScaledMatrix<T> c;  ///< at the working exponent
    /// In the scale of C, the reduction moves a value λ by at most ε (fixed + |λ| · proportional).
    double fixed;
    double proportional;
  };
  /// `a` has entries of at most about 1.
  [[nodiscard]] Reduced reduce(ScaledMatrix<T> a) const;

  /// y ↦ x and x ↦ y, in place.
  void to_original(const View<T>& vectors) const;
  void to_reduced(Matrix<T>& vectors) const;

  [[nodiscard]] const ProcessGrid& grid() const { return l_.grid(); }
  [[nodiscard]] Index size() const { return l_.rows(); }
  [[nodiscard]] const std::vector<std::string>& notes() const { return notes_; }

 private:
  void solve(Op op, const View<T>& x) const;
  [[nodiscard]] double estimate_inverse_norm() const;

  ScalapackGrid corner_;
  Matrix<T> l_;
  std::vector<double> scales_;  ///< D, for B times 2^exponent
  int exponent_ = 0;
  double norm_ = 0;  ///< of D B D, and of its inverse
  double inverse_norm_ = 0;
  std::vector<std::string> notes_;
};

}  // namespace lili::detail
