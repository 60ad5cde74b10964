/// The terminal that standard error goes to, directly or through mpirun. Not collective.
#pragma once

namespace lili::cli {

/// Whether there is one, and it can rewrite a line.
bool on_terminal();

/// Its width now, and at least 1.
int terminal_columns();

}  // namespace lili::cli
