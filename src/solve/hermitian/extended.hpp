/// The rows of T = Vᴴ A V whose values have lost digits, from A V in extended precision. Both functions are collective.
/// `scales` is the grading of A, and V is the first follower of `state`.
#pragma once

#include "jacobi/state.hpp"

namespace lili::detail {

/// Forms those rows anew. Each t_ij comes from the column with the smaller value. Returns false if no value would gain.
template <class T>
bool extend_rows(const ConstView<T>& a, const std::vector<double>& scales, State<T>& state);

/// Sets the weights from `first` on, whose columns of A V an extended product has given, with these typical
/// `errors`. `image` is used up.
template <class T>
void weigh_extended(const std::vector<double>& scales, Index first, const View<T>& image,
                    const std::vector<double>& errors, State<T>& state);

}  // namespace lili::detail
