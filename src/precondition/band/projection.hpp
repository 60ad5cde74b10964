#pragma once

#include "precondition/band/spectrum.hpp"

namespace lili::detail {

template <class T>
struct BandProjection {
  Matrix<T> t;
  /// A bound on the norm of what it leaves out.
  double dropped = 0;
  std::vector<double> residuals;
  /// The clusters in which values hide, as places on the ascending diagonal. The iteration would not see them.
  std::vector<Range> hiding;
};

/// T = Zᴴ B Z, for orthonormal vectors of the values from `first` on. No entry of a column is larger than its residual,
/// so only the rows and columns whose residuals are over `floor` are formed, and those of clusters in which values
/// hide. Collective.
template <class T>
BandProjection<T> project_band(const BandSpectrum<T>& band, Index first, const View<T>& z, double floor);

}  // namespace lili::detail
