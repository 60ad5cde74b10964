#pragma once

#include <vector>

#include "bench/spec.hpp"
#include "matrix/generate.hpp"

namespace lili::bench {

enum class Task { eig, svd, product };

/// What all contenders of a run work on.
struct Problem {
  explicit Problem(const Spec& spec);

  Task task;
  detail::Recipe recipe;
  bool complex;
  Index repeats;
  bool check;    ///< measure residual and orthogonality
  bool exact;    ///< take the reference values from MPFR
  bool traffic;  ///< count messages, bytes and work by phase
};

/// The values that the contenders should find, or none if they are not known. Not collective.
std::vector<double> reference_values(const Problem& problem);

}  // namespace lili::bench
