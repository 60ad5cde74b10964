/// A rotation of a whole run of indices, by distributed products. Both functions are collective.
#pragma once

#include "jacobi/state.hpp"

namespace lili::detail {

/// The diagonal block of T on `range`, made whole and exactly Hermitian, with `shift` taken off its diagonal.
template <class T>
View<T> open_block(const State<T>& state, Range range, double shift);

/// T ← Qᴴ T Q, with the followers and the weights. The block must be open, and Q distributed like it.
template <class T>
void rotate_range(State<T>& state, Range range, double shift, const ConstView<T>& q);

}  // namespace lili::detail
