/// MPI inside an interpreter that may know nothing of it.
#pragma once

#include <string>

namespace lili::python {

/// How the MPI that takes lili's calls describes itself.
std::string mpi_library();

/// Starts MPI unless it runs, and returns whether it did so. Throws an Error if this thread cannot use it.
/// Collective over the job under a launcher, and otherwise invisible to the process and to its children.
bool start_mpi();

/// Ends an MPI that `start_mpi` started in this very process, unless someone else has.
void end_mpi();

}  // namespace lili::python
