/// What the interpreter's other modules, and its forks, mean for the libraries under lili.
#pragma once

#include <string>

namespace lili::python {

/// How the MPI that takes lili's calls describes itself.
std::string mpi_library();

/// An MPI that was loaded earlier, as by mpi4py, takes the calls of lili and its HDF5 too. One of the other family
/// would crash at them, so this throws an Error.
void refuse_other_mpi();

/// Whether this is a forked child, with a BLAS that may wait for the threads that its parent had.
bool blas_threads_may_hang();

}  // namespace lili::python
