#pragma once

#include "solve/driver.hpp"

namespace lili::detail {

/// Entries with three digits are the roughest that a basis or a mass matrix is likely to have.
inline constexpr double roughest_noise = 1e-3;

/// Adds the cutoff or the shift that would pass to a refusal of B. It tries them, for about the work of a solve, so
/// that the advice works. Without A it can try only the half that B decides. Collective.
template <class T>
Error with_remedies(const Error& refused, const ConstView<T>& a, const ConstView<T>& b, const Options& options,
                    const Context<T>& context);

}  // namespace lili::detail
