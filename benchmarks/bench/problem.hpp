#pragma once

#include <optional>
#include <string>
#include <vector>

#include "bench/spec.hpp"
#include "gallery/generate.hpp"

namespace lili::bench {

enum class Task { eig, svd, product };

/// What all contenders of a run work on.
struct Problem {
  /// Collective, as it may look at a file.
  Problem(const detail::Comm& world, const Spec& spec);
  /// Whether an argument names a problem, and not a solver.
  static bool is_named_by(const Spec& spec);

  /// A, generated or read. Collective over the grid.
  template <class T>
  [[nodiscard]] detail::Matrix<T> matrix(const detail::ProcessGrid& grid, Index block) const;

  Task task;
  detail::Recipe recipe;                 ///< of A; for a file, only its size
  std::optional<detail::Recipe> metric;  ///< of the B of A x = λ B x
  std::string file;                      ///< empty if A is generated
  bool complex;
  Index repeats;
  bool check;    ///< measure residual and orthogonality
  bool exact;    ///< take the reference values from MPFR
  bool traffic;  ///< count messages, bytes and work by phase
};

/// The values that the contenders should find, or none if they are not known. Not collective.
std::vector<double> reference_values(const Problem& problem);

}  // namespace lili::bench
