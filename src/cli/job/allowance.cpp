#include "cli/job/allowance.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <limits>

#include "backend/node.hpp"

namespace lili::cli {
namespace {

using detail::Comm;
using detail::infinity;

/// What a ulimit leaves, beyond the pages that field `used` of /proc/self/statm says are mapped already.
double left_by(const rlimit& limit, int used, double unwritten) {
  // OpenBLAS maps this at its first product. It touches little of it, but tries for ever if it cannot have it.
  constexpr double blas_buffer = 0x1p27;
  if (limit.rlim_cur == RLIM_INFINITY) return infinity;
  const double pages = detail::read_kernel_number("/proc/self/statm", used);
  const double mapped = pages < infinity ? pages * static_cast<double>(sysconf(_SC_PAGESIZE)) : 0;
  return std::max(0.0, static_cast<double>(limit.rlim_cur) - mapped - blas_buffer - unwritten);
}

}  // namespace

Allowance memory_per_rank(const Comm& world, double unwritten) {
  const Comm node = ranks_of_node(world);
  const detail::CgroupLimits cgroup = detail::read_cgroup_limits();
  // A scheduler may give one group to all ranks of a node, or one to each.
  const auto group = static_cast<int>(std::hash<std::string>{}(cgroup.memory_group) % std::numeric_limits<int>::max());
  const int in_group = node.split(group, 0).size();
  const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES));
  const double physical = pages > 0 ? pages * static_cast<double>(sysconf(_SC_PAGESIZE)) : infinity;
  rlimit address_space{RLIM_INFINITY, RLIM_INFINITY};
  rlimit data = address_space;
  getrlimit(RLIMIT_AS, &address_space);
  getrlimit(RLIMIT_DATA, &data);

  Allowance least = std::min({Allowance{physical / node.size(), "its share of the node"},
                              Allowance{cgroup.bytes / in_group, "its share of the cgroup's limit"},
                              Allowance{left_by(address_space, 0, unwritten), "what ulimit -v leaves"},
                              Allowance{left_by(data, 5, unwritten), "what ulimit -d leaves"}},
                             [](const Allowance& x, const Allowance& y) { return x.bytes < y.bytes; });
  const double bytes = world.min(least.bytes);
  world.broadcast(least.source, world.min(least.bytes == bytes ? world.rank() : world.size()));
  return {bytes, least.source};
}

}  // namespace lili::cli
