/// A *multiplet* is a short run with a real shift, as a symmetry makes them. One rank finds all of its vectors, and
/// makes them orthonormal as it goes, as LAPACK's `stein` does.
#pragma once

#include <span>

#include "matrix/matrix.hpp"
#include "precondition/band/band.hpp"

namespace lili::detail {

/// Fills `z` with the vectors of multiplets. Consecutive columns with equal `shifts` belong to the same one, and there
/// are at most `most` of those, a multiple of batch_columns. `numbers` seed the starts. Collective.
template <class T>
void find_multiplets(const Band<T>& band, std::span<const Complex> shifts, std::span<const Index> numbers, Index most,
                     const View<T>& z);

}  // namespace lili::detail
