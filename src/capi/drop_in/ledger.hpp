/// What the drop-in tells the user, and the environment that asks for it. Unlike the library, the drop-in prints: an
/// INFO code cannot carry a cause. A call is recorded by the first rank of its grid, and summed up when that exits.
#pragma once

#include <optional>

#include "backend/comm.hpp"
#include "capi/drop_in/comparison.hpp"
#include "lili/options.hpp"
#include "lili/part.hpp"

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
int read_settings();
/// The options under these settings. Throws Error if one of them is not known. Collective.
Options options_for(int settings, const detail::Comm& comm);
std::string environment(const char* name);

/// For every rank that a call reaches.
void record_visit();

void record_taken(const Arguments& call, const Grid& grid, int settings, const PartReport& report, double seconds,
                  const std::optional<Comparison>& comparison);
/// `reason` is one of a few phrases. A call that lili had tried, and so has a `cause`, is reported even if not verbose.
void record_passed_on(const Arguments& call, std::string_view reason, std::string_view cause = {});
void record_failure(const Arguments& call, std::string_view cause);

}  // namespace lili::capi
