/// The BLAS's own threads. Their controls are looked up at run time, so that lili links against any BLAS.
#pragma once

#include "backend/comm.hpp"

namespace lili::detail {

/// The threads that the BLAS uses on this rank, or 0 if it does not tell.
int blas_threads();
void set_blas_threads(int count);

/// Whether `set_blas_threads` has an effect, and several threads may call the BLAS at once.
bool blas_allows_threads();

/// The threads that the environment asks of OpenMP, or 0 if it names no number.
int requested_openmp_threads();

/// Gives the BLAS as many threads as this rank has cores to itself, unless the environment sets a number.
/// Left alone, a BLAS starts a thread per core in every rank. Collective.
void limit_blas_threads(const Comm& world);

}  // namespace lili::detail
