/// What the reduction of a pair in double has done to the values. It is measured with a few random vectors, in O(n²).
/// docs/accuracy.md derives the bounds.
#pragma once

#include <array>
#include <functional>
#include <optional>

#include "solve/common/spectrum.hpp"
#include "solve/pencil/deflation.hpp"
#include "solve/pencil/reduction.hpp"

namespace lili::detail {

/// The part that depends on B alone.
template <class T>
struct MetricProbes {
  Matrix<T> vectors;  ///< [Ω, L⁻ᴴ Ω] for a Gaussian Ω
  Matrix<T> images;   ///< B times those
  double defect = 0;  ///< an estimate of ‖L⁻¹ B L⁻ᴴ − I‖₂
};

/// Nothing if B is too near to singular for any use. `whole` is B before a deflation that drops any direction, so that
/// the rounding of that is measured too. Collective.
template <class T>
std::optional<MetricProbes<T>> probe_metric(const Reduction<T>& b, const ConstView<T>& whole,
                                            const Deflation<T>& deflation);

template <class T>
class ReductionError {
 public:
  /// `c` is what the deflation and `b` make of `a`. Neither matrix is needed afterwards; `probes` is. Collective.
  ReductionError(const ConstView<T>& a, const ConstView<T>& c, const Deflation<T>& deflation, const Reduction<T>& b,
                 const MetricProbes<T>& probes);

  /// How far the reduction can have moved a value of this size. It is infinite if B may be singular.
  [[nodiscard]] double bound(double value) const;

  /// Turns bounds for C into bounds for the pair. If `found` has the vectors of the pair, their residuals give each
  /// value a bound of its own. No other value lies in (low, high]; an empty interval says nothing.
  /// With `pair`, which gives A and B anew, O(n²) work for each vector sharpens that further. Collective.
  void add_to(Spectrum<T>& found, double low, double high, const std::array<std::function<Matrix<T>()>, 2>* pair) const;

 private:
  const MetricProbes<T>* probes_;
  Matrix<T> images_;  ///< A times the probes
  double defect_;     ///< an estimate of ‖L⁻¹ A L⁻ᴴ − C‖₂
};

}  // namespace lili::detail
