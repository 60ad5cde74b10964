/// Norms of weighted rows and columns, free of overflow and underflow. All are collective, and give every rank the
/// same, whole result.
#pragma once

#include <functional>
#include <vector>

#include "matrix/matrix.hpp"

namespace lili::detail {

/// fill(lj, terms) writes `lists` real columns, one after another, that go with the local column lj of `like`. Returns
/// their 2-norms, by list and global column. `fill` runs on all threads.
template <class T>
std::vector<std::vector<double>> norms_of_terms(const ConstView<T>& like, Index lists,
                                                const std::function<void(Index lj, double* terms)>& fill);

/// Those of the columns of diag(factors) · A, and of the rows of A · diag(factors).
template <class T>
std::vector<double> column_norms(const ConstView<T>& a, const std::vector<double>& factors);
template <class T>
std::vector<double> row_norms(const ConstView<T>& a, const std::vector<double>& factors);

}  // namespace lili::detail
