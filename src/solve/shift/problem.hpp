#pragma once

#include "solve/driver.hpp"
#include "solve/shift/shifted_pair.hpp"

namespace lili::detail {

/// The finite values of A x = λ B x, by the spectral transformation B x = μ (A − σ B) x, with λ = σ + 1/μ. The part of
/// the request counts those, and is in the caller's scale like the result. Each vector has xᴴ B x = ±1, with the sign
/// of λ − σ. The report gets the shift and the number of infinite values. Collective.
template <class T>
Spectrum<T> solve_shifted(const ConstView<T>& a, const ShiftedMetric<T>& b, const SolveRequest& request,
                          const Context<T>& context);

}  // namespace lili::detail
