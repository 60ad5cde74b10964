#pragma once

namespace lili::io {

/// How the ranks reach the matrices in an HDF5 file. Either way each rank touches only its own part.
/// `independent` needs nothing of MPI-IO, whose collective writes have hung in some releases of Open MPI.
/// `collective` lets MPI-IO merge the requests, which a parallel file system may reward.
enum class Transfer { independent, collective };

}  // namespace lili::io
