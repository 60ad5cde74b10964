#pragma once

#include <functional>

#include "matrix/matrix.hpp"
#include "precondition/band/shifted_solves.hpp"

namespace lili::detail {

enum class Access { read, write, update };

template <class T>
using BatchWork = std::function<void(ShiftedSolver<T>&, const Batch<T>&)>;

/// Calls `work` on each column of `z` once, whole and in a batch with its shift and its number, if there are any. The
/// ranks of a process column take its columns a batch for each thread, and hand each other their rows. A batch is the
/// next `width` local columns. Collective.
template <class T>
void by_whole_columns(const Band<T>& band, const View<T>& z, std::span<const Complex> shifts,
                      std::span<const Index> numbers, Access access, const BatchWork<T>& work,
                      Index width = batch_columns);

/// The widest batch that there is room for, in a multiple of batch_columns. Collective.
Index widest_batch(const Comm& comm, Index n);

}  // namespace lili::detail
