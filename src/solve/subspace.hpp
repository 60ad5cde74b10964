/// The partial solve. The vectors of a focus are refined in double, while the single-precision reduction stands for all
/// the others.
#pragma once

#include <functional>
#include <optional>

#include "jacobi/iterate.hpp"
#include "precondition/single_solve.hpp"
#include "solve/focus.hpp"
#include "solve/monitor.hpp"

namespace lili::detail {

/// The residual at which a column is done, over its unit. The Jacobi iteration may leave twice this.
inline constexpr double residual_goal = 16 * roundoff;

/// Under this order, the many small products of a partial solve take longer than all vectors do.
inline constexpr Index smallest_for_subspace = 128;

/// What couples some orthonormal columns V to the rest of the spectrum.
template <class T>
struct Coupling {
  /// R = (I − V Vᴴ) A V. It follows every rotation of V. Absent if V is square.
  Matrix<T> residuals;
  /// From a wanted value to those of the rest.
  double gap = infinity;

  /// For each of the m columns, what the coupling adds to the radius of a wanted value. `rounding` is the error in a
  /// residual. Collective.
  [[nodiscard]] std::vector<double> radii(Index m, double rounding) const;
};

template <class T>
struct Subspace {
  Matrix<T> v;
  /// Vᴴ A V, diagonal to the tolerance and ascending. It has no followers.
  Iterate<T> projected;
  Coupling<T> coupling;
};

/// When a column is done.
struct Goal {
  /// ‖A‖₂, or that of a matrix of which A is a part.
  double norm;
  /// If not 0, a column is also done once its value is within this share of the norm, or of itself if `relative`.
  double value_tolerance = 0;
  bool relative = false;
  /// A is −Mᴴ M, and the errors are those of the singular values and vectors of M.
  bool squares = false;

  [[nodiscard]] double residual_unit(double value) const {
    return squares ? std::sqrt(norm) * std::sqrt(std::abs(value)) : norm;
  }
  [[nodiscard]] double value_unit(double value) const { return relative ? std::abs(value) : residual_unit(value); }
};

/// Vectors that are at least as near as `start`, if that is not absent, and a place to offer them.
template <class T>
struct Snapshots {
  ConstView<T> start;
  std::function<void(const Matrix<T>&)> offer;
};

/// Each round projects A on V, diagonalises that by the Jacobi iteration, and then applies the small angles between V
/// and all other vectors at once, through the reduction. Returns nothing if that does not converge, as with a bad
/// reduction, or if the steps run out. Collective.
template <class T>
std::optional<Subspace<T>> refine_subspace(const Operator<T>& a, SingleReduction<T>& reduction, const Focus& focus,
                                           const Guard& guard, const Goal& goal, const Options& options,
                                           Monitor& monitor, const Snapshots<T>& snapshots = {});

}  // namespace lili::detail
