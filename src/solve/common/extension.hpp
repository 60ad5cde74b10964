/// Which values have lost digits that the extended product would bring back. Nothing here is collective.
#pragma once

#include <vector>

#include "backend/scalar.hpp"

namespace lili::detail {

/// A value that has lost at most this factor to cancellation, so that its error is about this many u, is good enough.
inline constexpr double harmless_loss = 32;

/// A value, and what is known of its error, in the value's own units.
struct ValueError {
  double value;   ///< its magnitude
  double weight;  ///< its error is now about u · weight
  double terms;   ///< the size of the terms that cancel when it is formed from the matrix and its vector
};

/// Which values are to be formed anew by the extended product: those from `first` on.
struct Extension {
  Index first = 0;
  /// For each of them, the typical error that the product may have, over the terms. Empty if none would gain.
  std::vector<double> bearable;
};

/// `values` descend in magnitude.
Extension plan_extension(const std::vector<ValueError>& values);

/// The weight that a product with this typical error adds to a value with these `terms`.
inline double weight_of_product(double error, double terms) { return error / roundoff * terms; }

/// Ends a series of refinements once one has gained nothing, as when the iteration mixes the errors back in.
class RefinementWatch {
 public:
  /// Each resolves up to 16 more decades, so the default covers the range of double.
  explicit RefinementWatch(int most = 20) : left_(most) {}

  /// Call before each refinement, with the error weights as they then are, in the values' own units.
  bool allows_another(std::vector<double> weights);

 private:
  std::vector<double> before_;
  int left_;
};

}  // namespace lili::detail
