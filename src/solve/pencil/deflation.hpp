/// Canonical orthogonalisation: a pair without the directions in which B nearly vanishes. All of it is collective.
#pragma once

#include <optional>
#include <vector>

#include "matrix/householder.hpp"

namespace lili::detail {

/// With a diagonal E that gives B a unit diagonal, the first d columns of a unitary Q are the vectors of E B E under
/// the cutoff. The others, scaled by E, are the basis W that is kept. Q is d reflectors, so the work shrinks with d.
/// With d = 0, W is the identity.
template <class T>
class Deflation {
 public:
  Deflation() = default;
  /// The diagonal of `b` is near ±1 or is 0. Throws Error if B is indefinite beyond the cutoff, or is zero.
  Deflation(const ConstView<T>& b, double cutoff);

  [[nodiscard]] Index dropped() const { return std::ssize(values_); }

  /// Wᴴ M W, for a Hermitian M.
  [[nodiscard]] Matrix<T> restricted(Matrix<T> m) const;
  /// The same for the A of the pair. Throws Error if A is not small on what is dropped.
  [[nodiscard]] Matrix<T> restricted_a(Matrix<T> a) const;

  /// W Y.
  [[nodiscard]] Matrix<T> lifted(Matrix<T> y) const;
  /// Wᴴ X.
  [[nodiscard]] Matrix<T> projected(Matrix<T> x) const { return kept_rows(std::move(x), scales_); }
  /// The Y with W Y = X, for an X in the span of W.
  [[nodiscard]] Matrix<T> coordinates(Matrix<T> x) const;

 private:
  /// Qᴴ E M E Q.
  [[nodiscard]] Matrix<T> rotated(Matrix<T> m) const;
  [[nodiscard]] Matrix<T> kept_block(const ConstView<T>& rotated) const;
  /// The last rows of Qᴴ diag(scales) X.
  [[nodiscard]] Matrix<T> kept_rows(Matrix<T> x, const std::vector<double>& scales) const;

  std::vector<double> scales_;     ///< E
  std::vector<Index> unweighted_;  ///< the indices at which the diagonal of B is 0
  std::vector<double> values_;     ///< those of E B E that are dropped, ascending
  double top_ = 0;                 ///< its largest
  double threshold_ = 0;           ///< that times the cutoff
  Matrix<T> vectors_;              ///< those of the values that are dropped
  std::optional<Reflectors<T>> q_;
};

}  // namespace lili::detail
