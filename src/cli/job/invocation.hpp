/// What every command is given.
#pragma once

#include "backend/comm.hpp"
#include "cli/display/console.hpp"
#include "cli/parse/arguments.hpp"

namespace lili::cli {

struct Invocation {
  const detail::Comm& world;
  const Arguments& args;
  const Console& console;
};

}  // namespace lili::cli
