/// Part of a spectrum without the rest of it: decides whether that pays, and finds the subspace.
#pragma once

#include "lili/control.hpp"
#include "lili/part.hpp"
#include "solve/start.hpp"
#include "solve/subspace.hpp"

namespace lili::detail {

/// Whether it is worth asking the reduction of a matrix of order n about this part. Not collective.
bool may_solve_part(const Part& part, Index n, const Options& options);

/// Goal::value_tolerance for these options.
double value_tolerance(const Options& options, bool want_vectors);

template <class T>
struct Partial {
  Index first = 0;       ///< the position of the subspace in the ascending spectrum
  Subspace<T> subspace;  ///< absent if the part is empty
};

/// Returns nothing if the whole spectrum is cheaper or safer; the reduction can then still serve for that.
/// `start`, which may be absent, is used if it is as near as a round gets. Adds to the path and the notes of
/// `report`. Collective.
template <class T>
std::optional<Partial<T>> solve_partially(const Operator<T>& a, SingleReduction<T>& reduction, const Part& part,
                                          const Goal& goal, WarmStart<T>& start, const Options& options,
                                          const Control<T>& control, Monitor& monitor, Report& report);

}  // namespace lili::detail
