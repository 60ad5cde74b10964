#pragma once

#include "backend/comm.hpp"

namespace lili::cli {

/// Gives the BLAS as many threads as this rank has cores to itself, unless the environment sets a number.
/// Left alone, a BLAS starts a thread per core in every rank. Collective.
void limit_blas_threads(const detail::Comm& world);

/// The threads that the BLAS uses on this rank, or 0 if it does not tell.
int blas_threads();

}  // namespace lili::cli
