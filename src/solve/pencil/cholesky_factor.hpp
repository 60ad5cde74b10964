#pragma once

#include <string>
#include <vector>

#include "solve/common/load.hpp"
#include "solve/pencil/bounds.hpp"

namespace lili::detail {

/// Which matrix of the caller's is factored: B, or A − σ B.
enum class Role { b, shifted };

/// The end of a refusal of B where the caller has chosen neither option.
inline constexpr std::string_view remedies_for_b =
    ". For a nearly dependent basis there is --b-cutoff, and for freedoms without mass or an indefinite B, --shift";

/// D B D and its factor, where the powers of two in D bring the diagonal of B near 1. The solver sees only the
/// equilibrated pair (D A D, D B D), whose vectors are D⁻¹ x. Under a cutoff, the factor is that of what it keeps.
template <class T>
class CholeskyFactor {
 public:
  /// Throws Error if what is to be factored is not positive definite. Collective.
  CholeskyFactor(const ConstView<T>& b, const Options& options, Role role);

  /// Throws the Error for a matrix that is not positive definite, as `finding` says.
  [[noreturn]] void refuse(std::string_view finding) const;

  struct Loaded : ScaledMatrix<T> {
    /// The binary exponent of max |a_ij| / max |b_ij| in the scale of `matrix`: the size of the values if B were I.
    int natural_size = 0;
  };
  /// D A D at the working exponent. It checks A as load_hermitian does. Collective.
  [[nodiscard]] Loaded load(const ConstView<T>& a, const Options& options, std::vector<std::string>& notes) const;

  /// The Cholesky factor of B itself, in the lower triangle, if nothing was dropped. Collective.
  [[nodiscard]] Matrix<T> original_factor() const;
  /// A copy of the whole of D B D. Collective.
  [[nodiscard]] Matrix<T> equilibrated_b(const Axis& rows, const Axis& columns) const;
  /// M ← D M D.
  void equilibrate(const View<T>& m) const;
  /// X ← D⁻¹ X.
  void from_original(const View<T>& x) const;
  /// X ← D X.
  void to_original(const View<T>& x) const;

  /// Usually over the inverse of the lowest value of D B D. Collective.
  [[nodiscard]] double cautious_condition() const {
    constexpr double shortfall = 8;  // of an estimate from one step of inverse iteration
    return reduction_.grid().all().agreed(shortfall * reduction_.estimate_condition());
  }

  [[nodiscard]] const Deflation<T>& deflation() const { return deflation_; }
  [[nodiscard]] const Reduction<T>& reduction() const { return reduction_; }
  [[nodiscard]] const MetricProbes<T>& probes() const { return probes_; }
  [[nodiscard]] const std::vector<std::string>& notes() const { return notes_; }

 private:
  /// What is to be factored. Sets the members that come before `reduction_`.
  Matrix<T> prepare(const ConstView<T>& b, const Options& options);

  Role role_;
  double cutoff_;
  std::vector<std::string> notes_;
  std::vector<int> powers_;  ///< the exponents of D
  int size_ = 0;             ///< the binary exponent of max |b_ij|
  Deflation<T> deflation_;
  Matrix<T> whole_;  ///< D B D, if directions were dropped
  Reduction<T> reduction_;
  MetricProbes<T> probes_;
};

}  // namespace lili::detail
