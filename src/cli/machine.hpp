/// What the nodes give each rank.
#pragma once

#include <filesystem>
#include <string>

#include "backend/comm.hpp"

namespace lili::cli {

/// The ranks that share memory with this one. Collective.
detail::Comm ranks_of_node(const detail::Comm& world);

struct Allowance {
  double bytes = detail::infinity;
  std::string source;  ///< what sets it, such as "the cgroup's limit"
};

/// The memory of the rank that has least: its share of the node or of its cgroup, or its ulimit. Collective.
Allowance memory_per_rank(const detail::Comm& world);

/// The cores that this rank can use without taking them from another rank; at least 1. Collective.
int cores_per_rank(const detail::Comm& world);

/// The tightest limits of this process's control groups and their parents, version 1 or 2.
struct CgroupLimits {
  double bytes = detail::infinity;
  double cores = detail::infinity;
  std::filesystem::path memory_group;  ///< the folder that sets `bytes`
};
CgroupLimits read_cgroup_limits(const std::filesystem::path& membership = "/proc/self/cgroup",
                                const std::filesystem::path& root = "/sys/fs/cgroup");

}  // namespace lili::cli
