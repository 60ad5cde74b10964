/// From bounds on S and G to enclosures of the values and of the vectors' angles: steps 4 to 7 of the proof in
/// docs/proof.md.
#pragma once

#include <optional>
#include <vector>

#include "matrix/matrix.hpp"

namespace lili::detail {

/// Bounds on |s_ij| for the rows from `row` on and the columns from `column` on.
struct SizeBlock {
  ConstView<double> sizes;
  Index row = 0;
  Index column = 0;
};

/// A Hermitian pair (T, G), through S = T − G Λ. The blocks cover all of S that is not zero.
struct NearlyDiagonal {
  struct Column {
    double value = 0;  ///< λ_j
    double s = 0;      ///< within s_error of s_jj
    double s_error = 0;
    double g = 1;  ///< within g_error of g_jj
    double g_error = 0;
    double eta = 0;  ///< at least |g_jj − g| plus the sizes of the other entries of G's column
  };
  std::vector<Column> columns;
  std::vector<SizeBlock> blocks;
  /// The columns j and j + mirrored, for j < mirrored, have opposite values, and must get mirror images as intervals.
  Index mirrored = 0;

  /// Whether G is proved to be positive definite. Nothing else can be proved without that.
  [[nodiscard]] bool is_definite() const;
};

/// The true value with the rank of λ_j is within `radius` of λ_j + offset.
struct Enclosure {
  double offset = 0;
  double radius = 0;
  Range group;          ///< the ranks of the values that it could not be told from, its own among them
  double top = 0;       ///< no true value of the group is larger
  double distance = 0;  ///< of vector j from the group's invariant subspace, in the norm of G
  double energy = 0;    ///< where T ≥ 0, the norm of that difference in T is at most this plus √λ_j · distance
};

/// Who bears an entry of S between values of unlike sizes: each by its own column, or mostly the larger.
enum class Weights { even, graded };

/// By column. Nothing if a bound is not finite. The pair must be definite. Collective.
std::optional<std::vector<Enclosure>> enclose(const NearlyDiagonal& pair, Weights weights);

}  // namespace lili::detail
