#include "backend/node.hpp"

#include <fmt/format.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <random>

#include "backend/openmp.hpp"

namespace lili::detail {
namespace {

namespace fs = std::filesystem;

double quota(double time, double period) { return period < infinity ? time / period : infinity; }

void tighten(CgroupLimits& limits, const fs::path& group) {
  const auto read = [&](const char* name, int position = 0) { return read_kernel_number(group / name, position); };
  const double bytes = std::min(read("memory.max"), read("memory.limit_in_bytes"));
  if (bytes < limits.bytes) {
    limits.bytes = bytes;
    limits.memory_group = group;
  }
  limits.cores = std::min({limits.cores, quota(read("cpu.max"), read("cpu.max", 1)),
                           quota(read("cpu.cfs_quota_us"), read("cpu.cfs_period_us"))});
}

/// The hardware threads that this rank may run on. Under OMP_PROC_BIND, the calling thread is held to the first place.
std::vector<int> allowed_processors() {
  std::vector<int> processors;
  for (int place = 0; place < omp_get_num_places(); ++place) {
    const std::size_t before = processors.size();
    processors.resize(before + omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, processors.data() + before);
  }
  cpu_set_t mask;
  if (sched_getaffinity(0, sizeof mask, &mask) != 0) return processors;
  for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
    if (CPU_ISSET(cpu, &mask) != 0) processors.push_back(cpu);
  }
  return processors;
}

/// For each core, named by its first hardware thread: 1 if this rank may run on it.
std::vector<int> allowed_cores() {
  std::vector<int> cores(CPU_SETSIZE);
  for (const int cpu : allowed_processors()) {
    const double first =
        read_kernel_number(fmt::format("/sys/devices/system/cpu/cpu{}/topology/thread_siblings_list", cpu));
    cores[first < CPU_SETSIZE ? static_cast<int>(first) : cpu % CPU_SETSIZE] = 1;
  }
  return cores;
}

}  // namespace

double read_kernel_number(const std::string& path, int position) {
  std::ifstream file(path);
  double value = -1;
  for (int k = 0; k <= position; ++k) file >> value;
  return file && value >= 0 ? value : infinity;
}

// Open MPI would start a daemon for a single rank, in case it spawns more. Without one, all such runs of a user share
// a session folder, which one removes as another makes it. So each gets its own, which Open MPI makes and removes.
void prepare_single_rank() {
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  const char* base = "/tmp";
  for (const char* name : {"TMP", "TEMP", "TMPDIR", "OMPI_MCA_orte_tmpdir_base"}) {
    if (const char* given = std::getenv(name)) base = given;
  }
  if (access(base, W_OK | X_OK) != 0) return;
  const std::string folder = std::string(base) + "/lili-session." + std::to_string(std::random_device()());
  setenv("OMPI_MCA_orte_top_session_dir", folder.c_str(), 0);
}

Comm ranks_of_node(const Comm& world) {
  MPI_Comm shared = MPI_COMM_NULL;
  MPI_Comm_split_type(world.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &shared);
  Comm node = Comm(shared).split(0, 0);  // a copy that frees itself
  MPI_Comm_free(&shared);
  return node;
}

CgroupLimits read_cgroup_limits(const std::string& membership, const std::string& root) {
  CgroupLimits limits;
  std::ifstream lines(membership);
  // A line reads "number:controllers:path". Version 2 names no controllers, and lies in the root itself.
  for (std::string number, controllers, path;
       std::getline(lines, number, ':') && std::getline(lines, controllers, ':') && std::getline(lines, path);) {
    fs::path group = fs::path(root) / controllers;
    tighten(limits, group);
    for (const fs::path& name : fs::path(path).relative_path()) tighten(limits, group /= name);
  }
  return limits;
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

}  // namespace lili::detail
