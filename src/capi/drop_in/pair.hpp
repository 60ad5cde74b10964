/// What the contracts of both drop-ins add to the library's solve of a pencil. All of it is collective.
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

/// `keep` is called last, and only after a success that has factored the whole of B, so that the peer can still take a
/// problem that passes a limit.
template <class T>
PartReport solve_pair(const Grid& grid, const EigCall<T>& call, detail::PencilForm form, const MatrixView<T>& b,
                      Options options, const FactorUse<T>& keep);

/// W ← L⁻ᴴ, with zeros under the diagonal.
template <class T>
void store_inverse_factor(const detail::ConstView<T>& l, const detail::View<T>& w);

/// Throws Error unless the solve has converged, since no peer's contract has a rough result. Not collective.
void require_convergence(const PartReport& report);

}  // namespace lili::capi
