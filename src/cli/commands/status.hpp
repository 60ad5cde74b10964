#pragma once

namespace lili::cli {

/// The exit status. Scripts rely on these numbers.
enum class Status {
  success = 0,
  failure = 1,     ///< while running, or `verify` found a bad or unconfirmed result
  bad_input = 2,   ///< arguments or files
  step_limit = 3,  ///< the result so far was written
  stopped = 4,     ///< by a signal, with a checkpoint saved
};

}  // namespace lili::cli
