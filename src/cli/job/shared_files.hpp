/// Whether all nodes see the same inputs. The messages name the nodes that do not. All of it is collective.
#pragma once

#include "cli/job/invocation.hpp"
#include "io/read/read_matrix.hpp"

namespace lili::cli {

/// Refuses an input or an output's folder that other nodes have but that of rank 0 lacks.
/// It comes first, since rank 0 alone looks at the files and would only call them missing.
void check_first_node(const Invocation& run);

/// Refuses a file that every rank reads, if a node lacks it or has another of that name. Equal copies will do.
void check_shared(const Invocation& run, const std::string& path);
/// The same for a matrix. If its format is read by rank 0 alone, there is only a warning.
void check_shared(const Invocation& run, const io::MatrixFile& file);

}  // namespace lili::cli
