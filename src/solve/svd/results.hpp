/// From the rotated columns C = M V to bounds and left vectors. Both functions are collective.
#pragma once

#include "jacobi/state.hpp"
#include "lili/options.hpp"

namespace lili::detail {

/// The errors that the Gram matrix does not show.
struct ColumnErrors {
  double rounding = 0;    ///< the factor ε of the model of rounding
  double whole_norm = 0;  ///< ‖Mᴴ M‖₂, if only a part is solved
  /// By descending value, the radii of the coupling to the values outside the part.
  std::vector<double> coupled;
  /// If V is a computed basis of the rows of a wide M: its size_outside, which counts for the values under
  /// `tilted_under`.
  double outside = 0;
  double tilted_under = infinity;
};

/// By index, a bound on the error of `values`, which are the norms of the columns whose Gram matrix is in `state`.
template <class T>
std::vector<double> singular_value_bounds(const State<T>& state, const std::vector<double>& values,
                                          const ColumnErrors& errors, Accuracy accuracy);

/// Replaces the columns of U from `first` on by ones from a Householder QR of the first `factored`.
template <class T>
void complete_columns(const View<T>& u, Index first, Index factored);

}  // namespace lili::detail
