#pragma once

#include "precondition/band/spectrum.hpp"

namespace lili::detail {

template <class T>
struct BandProjection {
  Matrix<T> t;
  /// A bound on the norm of what it leaves out.
  double dropped = 0;
  std::vector<double> residuals;
};

/// T = Zᴴ B Z, for orthonormal vectors of the values from `first` on. No entry of a column is larger than its residual,
/// so only the rows and columns whose residuals are over `floor` are formed. Collective.
template <class T>
BandProjection<T> project_band(const BandSpectrum<T>& band, Index first, const View<T>& z, double floor);

}  // namespace lili::detail
