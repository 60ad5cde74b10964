/// What the options say of the preconditioner.
#pragma once

#include <string>

#include "lili/options.hpp"

namespace lili::detail {

/// Whether the options leave lili free to choose the first basis.
inline bool lili_chooses_basis(const Options& options) {
  return options.preconditioner == Preconditioner::automatic && !options.plain;
}

/// Whether they leave lili free to take the fastest start in double precision.
inline bool allows_double(const Options& options) {
  return lili_chooses_basis(options) || (options.preconditioner == Preconditioner::double_precision && !options.plain);
}

/// How a report names a preconditioner.
inline std::string path_of(Preconditioner preconditioner) {
  return preconditioner == Preconditioner::double_precision ? "double-precision preconditioner"
                                                            : "single-precision preconditioner";
}

inline bool solves_clusters_in_double(const Options& options) {
  return options.preconditioner != Preconditioner::single && options.preconditioner != Preconditioner::scalapack;
}

}  // namespace lili::detail
