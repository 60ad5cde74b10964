/// The least workspace that the reference ScaLAPACK takes on this rank, for arguments that have passed the checks.
///
/// lili uses none of it. The drop-in still asks for as much, because programs reuse these arrays for other routines,
/// and so that a program which works with the drop-in also works without it.
#pragma once

#include <vector>

#include "capi/calls.hpp"

namespace lili::capi {

/// One size for each of a routine's work arrays, in their order. They are doubles, so that they cannot overflow.
using WorkSizes = std::vector<double>;

WorkSizes pdsyev_workspace(const Grid& grid, const EigCall<double>& call);
WorkSizes pdsyevd_workspace(const Grid& grid, const EigCall<double>& call);
WorkSizes pzheevd_workspace(const Grid& grid, const EigCall<std::complex<double>>& call);
WorkSizes pdgesvd_workspace(const Grid& grid, const SvdCall<double>& call);

}  // namespace lili::capi
