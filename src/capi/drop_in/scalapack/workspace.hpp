/// The workspace that the reference ScaLAPACK takes on this rank, for arguments that have passed the checks.
///
/// lili uses none of it. The drop-in still asks for as much, because programs reuse these arrays for other routines,
/// and so that a program which works with the drop-in also works without it.
#pragma once

#include "capi/drop_in/scalapack/arguments.hpp"

namespace lili::capi {

/// Sizes are doubles, so that they cannot overflow.
struct WorkSize {
  double least = 0;
  double faster = 0;  ///< what lets ScaLAPACK take a faster route

  /// What a query returns.
  [[nodiscard]] double best() const { return std::max(least, faster); }
};

struct WorkSizes {
  WorkSize work;
  WorkSize rwork;
  WorkSize iwork;
};

WorkSizes pdsyev_workspace(const Grid& grid, const Arguments& call);
WorkSizes pzheev_workspace(const Grid& grid, const Arguments& call);
WorkSizes pdsyevd_workspace(const Grid& grid, const Arguments& call);
WorkSizes pzheevd_workspace(const Grid& grid, const Arguments& call);
/// Each of these serves the real and the complex routine; the expert ones are p?syevx and p?sygvx.
WorkSizes evr_workspace(const Grid& grid, const Arguments& call);
WorkSizes expert_workspace(const Grid& grid, const Arguments& call);
WorkSizes svd_workspace(const Grid& grid, const Arguments& call);

}  // namespace lili::capi
