/// G = Xᴴ B X, mostly without forming it: the end of step 3 of the proof in docs/proof.md. All of it is collective.
#pragma once

#include "solve/certificate/nearly_diagonal.hpp"

namespace lili::detail {

/// Sets the runs of the pencil. Returns for each column the sum of (|s_ij| + |s_ji|) / |λ_i − λ_j| outside its run,
/// which bounds that of |g_ij|.
template <class T>
std::vector<double> find_runs(NearlyDiagonal<T>& pencil);

/// The parts of each Column that describe G. It is formed within the runs, and `outside` is what find_runs returned.
template <class T>
std::vector<Column> bound_gram(const ConstView<T>& x, const ConstView<T>& y, const Lengths& lengths,
                               const std::vector<Range>& runs, const std::vector<double>& outside);

/// κ_j, by which G is diagonally dominant. Not collective.
double dominance_of(const Column& column);
/// Whether G is proved to be positive definite. Nothing else can be proved without that. Not collective.
bool is_definite(const std::vector<Column>& columns);

}  // namespace lili::detail
