/// The kinds of test matrix, with the names that the program and the benchmark give them.
#pragma once

#include <algorithm>
#include <array>
#include <string_view>

namespace lili::detail {

enum class MatrixKind {
  random,
  cluster,
  geometric,
  uniform,
  clustered,
  graded,
  column_graded,
  row_graded,
  hilbert,
  hilbert_cholesky,
  molecule,
  laplacian,
  kernel,
  covariance,
  spins,
  stiffness,
  stepped,
  low_rank,
  kahan,
  penalty,
  arrowhead,
  projector,
  ladder,
  stairs,
  glued,
  ones,
  welded,
  kagome,
};

struct NamedKind {
  MatrixKind kind;
  std::string_view name;
  std::string_view description;  ///< one line of ASCII, with indices counted from 1
};

inline constexpr std::array matrix_kinds = std::to_array<NamedKind>({
    {MatrixKind::random, "random", "standard normal entries"},
    {MatrixKind::cluster, "cluster", "half the values at 1 + exp(-alpha k), half spread over [2, 3]"},
    {MatrixKind::geometric, "geometric", "values from 1 down to 1/condition, evenly spaced in the logarithm"},
    {MatrixKind::uniform, "uniform", "values from 1 down to 1/condition, evenly spaced"},
    {MatrixKind::clustered, "clustered", "one value at 1, all others at 1/condition"},
    {MatrixKind::graded, "graded", "D C D, with D^2 from 1 down to 1/condition and a well-conditioned core C"},
    {MatrixKind::column_graded, "column-graded", "C D, with D from 1 down to 1/condition"},
    {MatrixKind::row_graded, "row-graded", "D C"},
    {MatrixKind::hilbert, "hilbert", "1 / (i + j - 1)"},
    {MatrixKind::hilbert_cholesky, "hilbert-cholesky",
     "the lower Cholesky factor of the Hilbert matrix, from its closed form"},
    {MatrixKind::molecule, "molecule", "a Hamiltonian's values: a tight core band, valence bands, a gap, a long tail"},
    {MatrixKind::laplacian, "laplacian", "five points on square grids; most values are double"},
    {MatrixKind::kernel, "kernel", "a Gaussian kernel on points in the unit cube, plus 1e-8 I"},
    {MatrixKind::covariance, "covariance", "the values of a power law, sampled from n/2 observations; half are 0"},
    {MatrixKind::spins, "spins", "a Heisenberg ring of log2(n) spins, with its multiplets"},
    {MatrixKind::stiffness, "stiffness", "a plate whose material varies over six decades"},
    {MatrixKind::stepped, "stepped", "five equal runs of equal values, from 1 down to 1/condition"},
    {MatrixKind::low_rank, "low-rank", "rank n/4, with every third row scaled by 1e-18"},
    {MatrixKind::kahan, "kahan", "Kahan's upper triangular matrix, with the angle 1.2"},
    {MatrixKind::penalty, "penalty", "standard normal entries, with five penalties of 1e20 on the diagonal"},
    {MatrixKind::arrowhead, "arrowhead", "standard normal entries on the diagonal and in the first row and column"},
    {MatrixKind::projector, "projector", "half the values at 1, and the others at 0"},
    {MatrixKind::ladder, "ladder", "one value at -1, and a chain from 1 on with gaps of 3e-15"},
    {MatrixKind::stairs, "stairs", "the same, with random gaps from 3e-14 to 1e-11"},
    {MatrixKind::glued, "glued", "copies of Wilkinson's tridiagonal matrix of order 21, joined by 1e-14"},
    {MatrixKind::welded, "welded", "the same, joined by 1e14"},
    {MatrixKind::ones, "ones", "all entries 1"},
    {MatrixKind::kagome, "kagome", "hopping on periodic kagome lattices; a third of the values form a flat band at 2"},
});

/// The entry of that name, or null.
constexpr const NamedKind* find_kind(std::string_view name) {
  const auto* found = std::find_if(matrix_kinds.begin(), matrix_kinds.end(),
                                   [name](const NamedKind& entry) { return entry.name == name; });
  return found == matrix_kinds.end() ? nullptr : found;
}

}  // namespace lili::detail
