/// Löwdin's canonical orthogonalisation: a pencil without the directions in which B nearly vanishes. All of it is
/// collective.
#pragma once

#include <optional>
#include <vector>

#include "matrix/householder.hpp"
#include "solve/pencil/weak_directions.hpp"

namespace lili::detail {

/// The first d columns of a unitary Q span the weak directions. The others, scaled by their E, are the basis W that is
/// kept. With d = 0, W is the identity.
template <class T>
class Deflation {
 public:
  Deflation() = default;
  Deflation(WeakDirections<T> weak, double cutoff);

  [[nodiscard]] Index dropped() const { return weak_.count; }

  /// Throws Error if the A of the pencil is not small on what is dropped.
  void check_a(const ConstView<T>& a) const;
  /// Wᴴ M W, for a Hermitian M.
  [[nodiscard]] Matrix<T> restricted(const ConstView<T>& m) const;
  /// W Y.
  [[nodiscard]] Matrix<T> lifted(Matrix<T> y) const;
  /// Wᴴ X.
  [[nodiscard]] Matrix<T> projected(Matrix<T> x) const { return kept_rows(std::move(x), weak_.scales); }
  /// The Y with W Y = X, for an X in the span of W.
  [[nodiscard]] Matrix<T> coordinates(Matrix<T> x) const;

 private:
  /// The last rows of Qᴴ diag(scales) X.
  [[nodiscard]] Matrix<T> kept_rows(Matrix<T> x, const std::vector<double>& scales) const;

  WeakDirections<T> weak_;
  double cutoff_ = 0;
  /// Q is held in the form that is quicker to apply: as d reflectors, or as its last columns.
  std::optional<Reflectors<T>> reflectors_;
  Matrix<T> kept_;
};

}  // namespace lili::detail
