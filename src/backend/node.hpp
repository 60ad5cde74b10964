/// What a rank shares with the others of its node.
#pragma once

#include <string>

#include "backend/comm.hpp"

namespace lili::detail {

/// The ranks that share memory with this one. Collective.
Comm ranks_of_node(const Comm& world);

/// The cores that this rank can use without taking them from another rank; at least 1. Collective.
int cores_per_rank(const Comm& world);

/// Sets the environment for starting MPI without a launcher.
void prepare_single_rank();

/// The number at `position` in a file of the kernel. Its words for "no limit", and a missing file, give infinity.
double read_kernel_number(const std::string& path, int position = 0);

/// The tightest limits of this process's control groups and their parents, version 1 or 2.
struct CgroupLimits {
  double bytes = infinity;
  double cores = infinity;
  std::string memory_group;  ///< the folder that sets `bytes`
};
CgroupLimits read_cgroup_limits(const std::string& membership = "/proc/self/cgroup",
                                const std::string& root = "/sys/fs/cgroup");

}  // namespace lili::detail
