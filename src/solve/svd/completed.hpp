#pragma once

#include "lili/lili.hpp"
#include "matrix/matrix.hpp"

namespace lili::detail {

/// svd_part, where a factor may be square: its columns beyond the shorter side of `a` complete the basis. Collective.
template <class T>
PartReport svd_completed(const Grid& grid, const View<T>& a, const Part& part, const View<T>& u, const View<T>& v,
                         const Options& options, const Control<T>& control);

}  // namespace lili::detail
