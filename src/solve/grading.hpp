/// What relative accuracy has to know about a matrix, and about the values found so far.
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

/// A grading beyond this range takes the graded path. Up to it, the preconditioner and the extended product are faster.
inline constexpr double graded_range = 1e12;

/// A value, and what is known of its error, in the value's own units.
struct Standing {
  double value;   ///< its magnitude
  double weight;  ///< its error is now about u · weight
  double terms;   ///< the size of the terms that cancel when it is formed from the matrix and its vector
};

/// Which values are to be formed anew by the extended product: those from `first` on.
struct Extension {
  Index first = 0;
  std::vector<int> slices;     ///< for each of them; empty if none would gain
  std::vector<double> floors;  ///< for each of them, the weight that the product's own error adds
};

/// `values` descend in magnitude. `gain` is slice_gain for an inner dimension of `inner`.
Extension plan_extension(const std::vector<Standing>& values, double gain, Index inner);

/// Ends a series of extensions once one has gained nothing, as when the iteration mixes the errors back in.
class ExtensionWatch {
 public:
  /// Call before each extension, with the error weights as they then are, in the values' own units.
  bool allows_another(std::vector<double> weights);

 private:
  static constexpr int most_extensions = 20;  ///< each resolves up to 16 more decades
  std::vector<double> before_;
  int left_ = most_extensions;
};

std::vector<double> squares_of(std::vector<double> values);
std::vector<double> roots_of(std::vector<double> values);

}  // namespace lili::detail
