#include "cli/machine.hpp"

#include <fmt/core.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <vector>

namespace lili::cli {
namespace {

namespace fs = std::filesystem;
using detail::Comm;
using detail::infinity;

/// The number at `position` in a file of the kernel. Its words for "no limit", and a missing file, give infinity.
double read_number(const fs::path& path, int position = 0) {
  std::ifstream file(path);
  double value = -1;
  for (int k = 0; k <= position; ++k) file >> value;
  return file && value >= 0 ? value : infinity;
}

double quota(double time, double period) { return period < infinity ? time / period : infinity; }

void tighten(CgroupLimits& limits, const fs::path& group) {
  const double bytes = std::min(read_number(group / "memory.max"), read_number(group / "memory.limit_in_bytes"));
  if (bytes < limits.bytes) {
    limits.bytes = bytes;
    limits.memory_group = group;
  }
  limits.cores = std::min({limits.cores, quota(read_number(group / "cpu.max"), read_number(group / "cpu.max", 1)),
                           quota(read_number(group / "cpu.cfs_quota_us"), read_number(group / "cpu.cfs_period_us"))});
}

/// What a ulimit leaves, beyond the pages that field `used` of /proc/self/statm says are mapped already.
double left_by(const rlimit& limit, int used) {
  // OpenBLAS maps this at its first product. It touches little of it, but tries for ever if it cannot have it.
  constexpr double blas_buffer = 0x1p27;
  if (limit.rlim_cur == RLIM_INFINITY) return infinity;
  const double pages = read_number("/proc/self/statm", used);
  const double mapped = pages < infinity ? pages * static_cast<double>(sysconf(_SC_PAGESIZE)) : 0;
  return std::max(0.0, static_cast<double>(limit.rlim_cur) - mapped - blas_buffer);
}

/// For each core, named by its first hardware thread: 1 if this rank may run on it.
std::vector<int> allowed_cores() {
  cpu_set_t mask;
  std::vector<int> cores(CPU_SETSIZE);
  if (sched_getaffinity(0, sizeof mask, &mask) != 0) return cores;
  for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
    if (CPU_ISSET(cpu, &mask) == 0) continue;
    const double first = read_number(fmt::format("/sys/devices/system/cpu/cpu{}/topology/thread_siblings_list", cpu));
    cores[first < CPU_SETSIZE ? static_cast<int>(first) : cpu] = 1;
  }
  return cores;
}

}  // namespace

Comm ranks_of_node(const Comm& world) {
  MPI_Comm shared = MPI_COMM_NULL;
  MPI_Comm_split_type(world.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &shared);
  Comm node = Comm(shared).split(0, 0);  // a copy that frees itself
  MPI_Comm_free(&shared);
  return node;
}

CgroupLimits read_cgroup_limits(const fs::path& membership, const fs::path& root) {
  CgroupLimits limits;
  std::ifstream lines(membership);
  // A line reads "number:controllers:path". Version 2 names no controllers, and lies in the root itself.
  for (std::string number, controllers, path;
       std::getline(lines, number, ':') && std::getline(lines, controllers, ':') && std::getline(lines, path);) {
    fs::path group = root / controllers;
    tighten(limits, group);
    for (const fs::path& name : fs::path(path).relative_path()) tighten(limits, group /= name);
  }
  return limits;
}

Allowance memory_per_rank(const Comm& world) {
  const Comm node = ranks_of_node(world);
  const CgroupLimits cgroup = read_cgroup_limits();
  // A scheduler may give one group to all ranks of a node, or one to each.
  const auto group = static_cast<int>(fs::hash_value(cgroup.memory_group) % std::numeric_limits<int>::max());
  const int in_group = node.split(group, 0).size();
  const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES));
  const double physical = pages > 0 ? pages * static_cast<double>(sysconf(_SC_PAGESIZE)) : infinity;
  rlimit address_space{RLIM_INFINITY, RLIM_INFINITY};
  rlimit data = address_space;
  getrlimit(RLIMIT_AS, &address_space);
  getrlimit(RLIMIT_DATA, &data);

  Allowance least = std::min({Allowance{physical / node.size(), "its share of the node"},
                              Allowance{cgroup.bytes / in_group, "its share of the cgroup's limit"},
                              Allowance{left_by(address_space, 0), "what ulimit -v leaves"},
                              Allowance{left_by(data, 5), "what ulimit -d leaves"}},
                             [](const Allowance& x, const Allowance& y) { return x.bytes < y.bytes; });
  const double bytes = world.min(least.bytes);
  world.broadcast(least.source, world.min(least.bytes == bytes ? world.rank() : world.size()));
  return {bytes, least.source};
}

int cores_per_rank(const Comm& world) {
  const Comm node = ranks_of_node(world);
  const std::vector<int> mine = allowed_cores();
  std::vector<int> users = mine;
  node.reduce(users, MPI_SUM);
  double share = 0;
  for (std::size_t core = 0; core < mine.size(); ++core) share += mine[core] != 0 ? 1.0 / users[core] : 0;
  share = std::min(share, read_cgroup_limits().cores / node.size());
  return std::max(1, static_cast<int>(share + 1e-6));  // six sixths must make a core
}

}  // namespace lili::cli
