/// Test matrices. An entry depends on the recipe alone, so a matrix is the same on every grid, bit for bit.
#pragma once

#include <cstdint>
#include <vector>

#include "gallery/kinds.hpp"
#include "matrix/matrix.hpp"

namespace lili::detail {

bool is_graded(MatrixKind kind);
/// Whether `true_values` knows the spectrum.
bool has_known_values(MatrixKind kind);
/// Whether Recipe::condition applies.
bool has_condition(MatrixKind kind);

struct Recipe {
  MatrixKind kind = MatrixKind::random;
  Index rows = 0;
  /// 0: square, and Hermitian if the kind allows it. Otherwise a general matrix, whose values are singular values.
  Index columns = 0;
  double condition = 1e12;
  double alpha = 1;
  double core_condition = 10;  ///< of the core of the graded kinds, whose values are geometric
  bool indefinite = false;     ///< gives every other eigenvalue, or that of the core, a minus sign
  std::uint64_t seed = 0;

  [[nodiscard]] Index width() const { return columns > 0 ? columns : rows; }
  [[nodiscard]] bool hermitian() const;
};

/// Throws an Error if the recipe makes no sense. Not collective.
void validate(const Recipe& recipe);

/// The eigenvalues ascending, or the singular values descending; empty if they are not known. Not collective.
/// Rounding moves the values of the stored matrix away from these by a small multiple of u‖A‖₂.
std::vector<double> true_values(const Recipe& recipe);

/// Collective. T is double or Complex.
template <class T>
Matrix<T> generate(const ProcessGrid& grid, const Recipe& recipe, Index block = default_block);

}  // namespace lili::detail
