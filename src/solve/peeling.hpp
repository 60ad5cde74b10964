/// The preconditioner. Single precision resolves about four decades of a spectrum, so where most values crowd into less
/// than that, it first peels off those outside the crowd. What is left is a smaller matrix of a much smaller norm.
#pragma once

#include <optional>
#include <vector>

#include "precondition/single_solve.hpp"
#include "solve/monitor.hpp"

namespace lili::detail {

/// Finds an orthonormal V that makes Vᴴ A V nearly diagonal and ascending. All members are collective.
template <class T>
class Peeling {
 public:
  /// `a` has both triangles. Residuals under the rounding of `norm`, or of ‖A‖₂ if that is more, are of no concern.
  Peeling(const ConstView<T>& a, double norm, const Options& options, Monitor& monitor);

  enum class Depth { one_solve, peel_crowds };
  /// `reduction` is that of A, if one has been made. After each level, the monitor may take a snapshot.
  void run(Depth depth, std::optional<SingleReduction<T>> reduction = {});

  /// If so, A is no longer needed, and `transformed` costs less than Vᴴ A V.
  [[nodiscard]] bool has_peeled() const { return !levels_.empty(); }
  /// The width of the values that single precision has had the last go at.
  [[nodiscard]] double covered() const { return covered_; }
  /// A bound on the norm of what `transformed` leaves out.
  [[nodiscard]] double dropped() const { return dropped_; }

  Matrix<T> transformed();
  /// V, as far as it has been found.
  [[nodiscard]] Matrix<T> basis() const;
  /// The same, which uses this object up.
  Matrix<T> take_basis();

 private:
  /// Returns false, with nothing changed, if there is no crowd or peeling would not help.
  bool peel(SingleReduction<T>& reduction);
  /// Takes the span of `vectors` out of the rest.
  void deflate(Matrix<T> vectors);
  [[nodiscard]] bool rest_is_diagonal() const;

  const Options& options_;
  Monitor& monitor_;
  Axis rows_;
  Axis columns_;
  double norm_;
  double covered_ = infinity;
  double dropped_ = 0;
  std::vector<Reflectors<T>> levels_;
  std::vector<double> values_;    ///< of the peeled vectors
  std::vector<Index> positions_;  ///< of the same, in the ascending spectrum
  Index below_ = 0;               ///< how many of them come before the rest
  ConstView<T> rest_;
  Matrix<T> storage_;  ///< of the rest, unless that is A
  Matrix<T> vectors_;  ///< of the rest; absent for the identity
};

}  // namespace lili::detail
