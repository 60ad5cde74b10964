#pragma once

#include "matrix/matrix.hpp"

namespace lili::detail {

/// The eigenvectors of a Hermitian matrix, given by its lower triangle, as single precision finds them after a shift
/// and a scaling, by ascending value, or by descending value if `descending`. They are distributed like `a`. They are
/// mostly orthonormal in double already, unless ScaLAPACK finds them: for a small matrix, or if `by_scalapack`. Nothing
/// is promised of them: if the solver fails, they are the identity. Collective.
template <class U>
Matrix<Double<U>> single_eigenvectors(const ConstView<U>& a, bool descending = false, bool by_scalapack = false);

}  // namespace lili::detail
