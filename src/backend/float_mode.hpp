/// The floating-point mode: traps, rounding and flushing to zero. Each thread has its own, and starts with its maker's.
#pragma once

#include <cfenv>

namespace lili::detail {

/// Host programs often trap on overflow or flush subnormals to zero, and the solver relies on neither happening.
/// This sets IEEE's defaults for the calling thread, and then restores the caller's modes and flags.
class DefaultArithmetic {
 public:
  DefaultArithmetic();
  DefaultArithmetic(const DefaultArithmetic&) = delete;
  DefaultArithmetic& operator=(const DefaultArithmetic&) = delete;
  ~DefaultArithmetic();

 private:
  std::fenv_t callers_{};
};

/// Extends a DefaultArithmetic to the OpenMP workers, which lili and the BLAS share with the host. Afterwards each has
/// its own mode again, and one that was started meanwhile has the host's. It is free if the host has the defaults.
class WorkersArithmetic {
 public:
  explicit WorkersArithmetic(int threads);
  WorkersArithmetic(const WorkersArithmetic&) = delete;
  WorkersArithmetic& operator=(const WorkersArithmetic&) = delete;
  ~WorkersArithmetic();

 private:
  int threads_;  ///< 0 if there is nothing to do
};

}  // namespace lili::detail
