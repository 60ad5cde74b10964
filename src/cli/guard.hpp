/// Turns every exception into one message and an exit status.
#pragma once

#include <functional>

#include "cli/commands/status.hpp"
#include "lili/error.hpp"

namespace lili::cli {

/// Prints the error on this rank, and returns its exit status.
Status report(const Error& error);

/// Runs `work` on all ranks of MPI_COMM_WORLD. If they all fail, rank 0 reports it and all return the same status.
/// If only some do, the others may be waiting for them in a collective call, so the job is aborted with a message.
Status guarded(const std::function<Status()>& work);

}  // namespace lili::cli
