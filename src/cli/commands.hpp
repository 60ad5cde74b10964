/// The commands. Each is collective, and returns the same status or throws the same Error on every rank.
#pragma once

#include "backend/comm.hpp"
#include "cli/arguments.hpp"
#include "cli/console.hpp"
#include "cli/status.hpp"

namespace lili::cli {

struct Invocation {
  const detail::Comm& world;
  const Arguments& args;
  const Console& console;
};

/// `eig` and `svd`.
Status run_solve(const Invocation& run);
Status run_generate(const Invocation& run);
Status run_verify(const Invocation& run);
Status run_show(const Invocation& run);
Status run_export(const Invocation& run);

}  // namespace lili::cli
