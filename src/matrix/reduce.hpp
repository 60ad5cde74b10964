/// Norms and other summaries. All are collective, and give every rank the same, whole result.
#pragma once

#include <span>
#include <vector>

#include "matrix/matrix.hpp"

namespace lili::detail {

/// The real parts of the diagonal.
template <class T>
std::vector<double> diagonal(const ConstView<T>& a);

/// The largest magnitude in each column, in each row, and in the matrix.
template <class T>
std::vector<double> column_maxima(const ConstView<T>& a);
template <class T>
std::vector<double> row_maxima(const ConstView<T>& a);
template <class T>
double largest_entry(const ConstView<T>& a);

/// The largest magnitude in the strict lower triangle.
template <class T>
double largest_below_diagonal(const ConstView<T>& a);

/// The 2-norm of each column, free of overflow and underflow.
template <class T>
std::vector<double> column_norms(const ConstView<T>& a);

/// For each column j, Σᵢ |a_ij|² weights[i]: how a variance per row spreads to the columns.
template <class T>
std::vector<double> spread(const ConstView<T>& a, std::span<const double> weights);

/// ‖A‖₂ from below, by a few power iterations: rarely under half the true value.
template <class T>
double estimate_norm(const ConstView<T>& a);

/// Combines one value per local index of an axis, over all ranks, into one per global index.
/// The values must not be negative if `op` is MPI_MAX.
std::vector<double> combine(const Comm& comm, const Axis& axis, const std::vector<double>& local, MPI_Op op);

/// The largest magnitude in a vector, or 0. Not collective.
double largest(const std::vector<double>& values);

}  // namespace lili::detail
