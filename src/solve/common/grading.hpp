/// The scales of a graded matrix.
#pragma once

#include <vector>

#include "matrix/matrix.hpp"

namespace lili::detail {

/// Scales s with |a_ij| ≲ s_i s_j and near equality in each row, for a Hermitian matrix. For a definite one,
/// s_i² is about |a_ii|. Collective.
template <class T>
std::vector<double> symmetric_scales(const ConstView<T>& a);

/// The largest of some scales over the smallest that is not zero.
double range_of(const std::vector<double>& scales);

/// Puts the smallest of the other scales in place of each 0. A preconditioner mixes a zero column with the rest, and
/// its error would otherwise seem to shrink with each extension.
void fill_zeros(std::vector<double>& scales);

std::vector<double> squares_of(std::vector<double> values);
std::vector<double> roots_of(std::vector<double> values);

}  // namespace lili::detail
