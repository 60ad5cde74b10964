/// The generalized problems of both drop-ins. All of it is collective.
#pragma once

#include <functional>

#include "capi/calls.hpp"
#include "matrix/matrix.hpp"

namespace lili::capi {

/// B holds NaN or Inf, or its leading minor of order `minor` is not positive definite.
struct BadMetric : Error {
  BadMetric(const Error& error, int order) : Error(error), minor(order) {}
  int minor;
};

/// Gets the L of B = L Lᴴ, in a lower triangle.
template <class T>
using FactorUse = std::function<void(const detail::ConstView<T>&)>;

/// ScaLAPACK's three types: A x = λ B x, A B x = λ x and B A x = λ x. `keep` is called last, and only after a success
/// that has dropped nothing, so that the peer can still take a problem that passes a limit.
template <class T>
PartReport solve_pair(const Grid& grid, const EigCall<T>& call, int type, const MatrixView<T>& b, Options options,
                      const FactorUse<T>& keep);

/// A x = λ B x, given W = U⁻¹ for B = Uᴴ U. The upper triangles of A and W are read.
template <class T>
PartReport solve_with_inverse_factor(const Grid& grid, const EigCall<T>& call, const MatrixView<T>& w,
                                     const Options& options);

/// W ← L⁻ᴴ, with zeros under the diagonal.
template <class T>
void store_inverse_factor(const detail::ConstView<T>& l, const detail::View<T>& w);

/// Throws Error unless the solve has converged, since no peer's contract has a rough result. Not collective.
void require_convergence(const PartReport& report);

}  // namespace lili::capi
