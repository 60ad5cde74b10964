#pragma once

#include <optional>

#include "lili/error.hpp"
#include "solve/pencil/cholesky_factor.hpp"
#include "solve/shift/shifted_pair.hpp"

namespace lili::detail {

/// What a Metric holds: all the work on B that does not depend on A.
template <class T>
class MetricFactor {
 public:
  /// Throws Error if B does not suit the options. Collective.
  MetricFactor(const ConstView<T>& b, const Options& options);

  /// Refuses a solve on another grid, or one whose options ask for another cutoff or shift. Not collective.
  void check(const ProcessGrid& grid, const Options& options) const;

  /// One of the two is null.
  [[nodiscard]] const CholeskyFactor<T>* cholesky() const { return cholesky_ ? &*cholesky_ : nullptr; }
  [[nodiscard]] const ShiftedMetric<T>* shifted() const { return shifted_ ? &*shifted_ : nullptr; }
  [[nodiscard]] Index order() const { return order_; }
  [[nodiscard]] double cutoff() const { return cutoff_; }

 private:
  const ProcessGrid* grid_;
  Index order_;
  double cutoff_;
  std::optional<CholeskyFactor<T>> cholesky_;
  std::optional<ShiftedMetric<T>> shifted_;
};

/// The A of an eigenproblem, which must suit `b` unless that is null. Collective.
template <class T>
ConstView<T> checked_pair(const ProcessGrid& grid, const MatrixView<const T>& a, const MetricFactor<T>* b,
                          const Options& options);

/// A Metric without a cutoff or a shift has refused B. This tells from A which of the two fits, for about the work of a
/// solve. Any other error comes back as it is. Collective.
template <class T>
Error with_remedy(const Error& refusal, const ConstView<T>& a, const ConstView<T>& b, const Options& options);

}  // namespace lili::detail
