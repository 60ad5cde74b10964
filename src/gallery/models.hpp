/// The test matrices that a physical or statistical model defines. Nothing here is collective.
///
/// Each fills a matrix of zeros. One that is not square gets the leading part of the model of its larger order.
#pragma once

#include <cstdint>
#include <vector>

#include "matrix/matrix.hpp"

namespace lili::detail {

/// Of n values, n/40 lie within 1e-4 of −20, n/10 in (−1.3, −0.3), and the rest run geometrically from 0.05 to 60.
std::vector<double> molecule_values(Index n, std::uint64_t seed);

/// The spectrum of XᵀX for n/2 observations of n normal features, whose deviations fall like 1/k.
std::vector<double> covariance_values(Index n);

/// The five-point Laplacian L. An order that is no square is made up of separate square grids, each as large as fits.
template <class T>
void fill_laplacian(const View<T>& a);

/// Hopping by −1 between neighbours on periodic kagome lattices of three sites to a cell, each as large as still fits.
/// The last one or two sites may be left alone.
template <class T>
void fill_kagome(const View<T>& a);

/// L W L, with a diagonal W that is spread evenly in the logarithm over [1, 1e6].
template <class T>
void fill_stiffness(const View<T>& a, std::uint64_t seed);

/// exp(−‖x − y‖² / 2ℓ²) with ℓ = 0.2, plus 1e-8 on the diagonal.
template <class T>
void fill_kernel(const View<T>& a, std::uint64_t seed);

/// Σ Sₖ·Sₖ₊₁ on a ring of ⌈log₂ n⌉ spins. An order that is no power of two leaves out the most polarised states.
template <class T>
void fill_spins(const View<T>& a);

}  // namespace lili::detail
