/// The sizes that ScaLAPACK and MPI count in 32 bits. Every rank can tell alone, and all tell the same.
#pragma once

#include "lili/options.hpp"

namespace lili::detail {

struct Footprint {
  Index rows = 0;
  Index columns = 0;
  Index block = 1;
  Index grid_rows = 1;
  Index grid_columns = 1;
  bool complex = false;
  bool preconditions = true;  ///< ScaLAPACK's eigensolver may run, with its large workspace
};

inline bool may_call_scalapack(const Options& options) { return options.preconditioner == Preconditioner::scalapack; }

/// Whether a solve stays within them. A wide matrix is solved as its transpose.
bool fits_32_bits(const Footprint& job);

}  // namespace lili::detail
