/// The rounds of the one-sided iteration. Each forms the Gram matrix of the columns, and lets it steer the rotations
/// for as long as it is accurate.
#pragma once

#include "solve/iteration.hpp"

namespace lili::detail {

/// What the driver knows of the columns, and allows.
struct Manner {
  enum class Start {
    raw,     ///< far from orthogonal at every scale, so that small angles need small cosines too
    basis,   ///< turned by some basis
    single,  ///< turned by the single-precision preconditioner, which has just run
    band,    ///< the band that the QR steps leave
  };
  Start start = Start::basis;
  bool cluster_solves = false;
  bool resolve_noise = false;  ///< go on with columns that are negligible against the largest
  /// If set, asked before each step whether the values are already within the tolerance. Collective.
  std::function<bool()> accurate_enough = {};
};

/// Rotates the followers until the columns of the first are orthogonal. T is then their Gram matrix, with zeros for
/// those that are noise, and `rule` measures it. Collective.
template <class T>
Ending::Kind orthogonalize_columns(Iterate<T>& state, Rule& rule, const Manner& manner, const Options& options,
                                   Monitor& monitor);

}  // namespace lili::detail
