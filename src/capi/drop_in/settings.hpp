/// The environment variables of the drop-ins.
#pragma once

#include <string>

#include "backend/comm.hpp"
#include "lili/options.hpp"

namespace lili::capi {

/// The environment, as bits that one rank can send to the others.
namespace setting {
enum : int {
  verbose = 1,
  compare = 2,
  relative = 4,
  unknown_accuracy = 8,
  unknown_preconditioner = 16,
  cutoff = 32,
  bad_cutoff = 64
};
/// The bits from here on hold 0, or one more than the preconditioner that is named.
inline constexpr int preconditioner_shift = 7;
}  // namespace setting

/// A grid takes its first rank's, because a launcher need not pass the environment to other nodes.
int read_settings();
/// The options under these settings. Throws Error if one of them is not known. Collective.
Options options_for(int settings, const detail::Comm& comm);
std::string environment(const char* name);

}  // namespace lili::capi
