/// The commands. Each is collective, and returns the same status or throws the same Error on every rank.
#pragma once

#include "cli/commands/status.hpp"
#include "cli/job/invocation.hpp"

namespace lili::cli {

/// `eig` and `svd`.
Status run_solve(const Invocation& run);
Status run_generate(const Invocation& run);
Status run_verify(const Invocation& given);
Status run_show(const Invocation& run);
Status run_export(const Invocation& run);

}  // namespace lili::cli
