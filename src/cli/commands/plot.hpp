/// `lili plot`. The program carries the script plot_script.py inside it, so that it works wherever it is copied.
#pragma once

#include "cli/commands/status.hpp"
#include "cli/parse/arguments.hpp"

namespace lili::cli {

/// Runs the script in Python, on this rank, and waits for it. The script reports its own failures. It needs no MPI.
Status run_plot(const Arguments& args);

}  // namespace lili::cli
