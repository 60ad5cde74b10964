#pragma once

#include <string>
#include <vector>

#include "solve/common/load.hpp"
#include "solve/pencil/bounds.hpp"

namespace lili::detail {

/// What a Metric holds: D B D and its factor, where the powers of two in D bring the diagonal of B near 1.
/// The solver sees only the equilibrated pair (D A D, D B D), whose vectors are D⁻¹ x.
template <class T>
class CholeskyFactor {
 public:
  /// Throws Error if B is not positive definite. Collective.
  CholeskyFactor(const ConstView<T>& b, const Options& options);

  struct Loaded : ScaledMatrix<T> {
    /// The binary exponent of max |a_ij| / max |b_ij| in the scale of `matrix`: the size of the values if B were I.
    int natural_size = 0;
  };
  /// D A D at the working exponent. It checks A as load_hermitian does. Collective.
  [[nodiscard]] Loaded load(const ConstView<T>& a, const Options& options, std::vector<std::string>& notes) const;

  /// The Cholesky factor of B itself, in the lower triangle. Collective.
  [[nodiscard]] Matrix<T> original_factor() const;
  /// X ← D X.
  void to_original(const View<T>& x) const;

  [[nodiscard]] const Reduction<T>& reduction() const { return reduction_; }
  [[nodiscard]] const MetricProbes<T>& probes() const { return probes_; }
  [[nodiscard]] const std::vector<std::string>& notes() const { return notes_; }

 private:
  /// D B D. Sets the members that come before `reduction_`.
  Matrix<T> equilibrate(const ConstView<T>& b, const Options& options);

  std::vector<std::string> notes_;
  std::vector<int> powers_;  ///< the exponents of D
  int size_ = 0;             ///< the binary exponent of max |b_ij|
  Reduction<T> reduction_;
  MetricProbes<T> probes_;
};

}  // namespace lili::detail
