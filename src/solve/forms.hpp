/// The public solvers in the forms that LAPACK's callers know. All of it is collective.
#pragma once

#include "lili/lili.hpp"
#include "matrix/matrix.hpp"
#include "solve/pencil/form.hpp"

namespace lili::detail {

/// The Metric of `b`. With A at hand, a refusal names the option that fits, if the form has one.
template <class T>
Metric<T> metric_of_pair(const Grid& grid, PairForm form, const View<T>& a, const View<T>& b, const Options& options);

/// eig_part in any form. `b` is null for the standard problem.
template <class T>
PartReport eig_in_form(const Grid& grid, PairForm form, const View<T>& a, const Metric<T>* b, const Part& part,
                       const View<T>& vectors, const Options& options, const Control<T>& control);

/// svd_part, where a factor may be square: its columns beyond the shorter side of `a` complete the basis.
template <class T>
PartReport svd_completed(const Grid& grid, const View<T>& a, const Part& part, const View<T>& u, const View<T>& v,
                         const Options& options, const Control<T>& control);

}  // namespace lili::detail
