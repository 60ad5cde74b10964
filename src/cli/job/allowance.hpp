/// The memory that the nodes give each rank.
#pragma once

#include <string>

#include "backend/comm.hpp"

namespace lili::cli {

struct Allowance {
  double bytes = detail::infinity;
  std::string source;  ///< what sets it, such as "the cgroup's limit"
};

/// The memory of the rank that has least: its share of the node or of its cgroup, or its ulimit. A ulimit also counts
/// the `unwritten` bytes that are only mapped, so they are taken off. Collective.
Allowance memory_per_rank(const detail::Comm& world, double unwritten);

}  // namespace lili::cli
