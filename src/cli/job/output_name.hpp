/// What the user is told about the file that -o names.
#pragma once

#include "cli/job/invocation.hpp"
#include "io/write/output_file.hpp"

namespace lili::cli {

/// Refuses a name that cannot be written or is among `others`, and warns of one that promises another format.
/// Collective.
void check_output_name(const Invocation& run, io::FileKind kind, const std::vector<std::string>& others);

/// Says where the earlier file went, if there is a `backup`.
void tell_of_backup(const Invocation& run, io::FileKind kind, const io::Backup& backup);

}  // namespace lili::cli
