#include "python/runtime.hpp"

#include <mpi.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <map>
#include <string>

#include "backend/comm.hpp"
#include "backend/node.hpp"
#include "lili/error.hpp"

namespace lili::python {
namespace {

pid_t starter = 0;

using Environment = std::map<std::string, std::string>;

Environment environment() {
  Environment found;
  for (char** entry = environ; entry != nullptr && *entry != nullptr; ++entry) {
    const std::string text = *entry;
    const std::size_t equals = text.find('=');
    if (equals != std::string::npos) found.emplace(text.substr(0, equals), text.substr(equals + 1));
  }
  return found;
}

/// SLURM's own variables do not count: a shell or a notebook under srun has them, and no server for MPI to talk to.
bool under_launcher() {
  constexpr std::array variables{"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "PMI_FD"};
  return std::ranges::any_of(variables, [](const char* name) { return std::getenv(name) != nullptr; });
}

/// At the level that mpi4py would ask for, in case it is imported later.
void initialize() {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &provided);
}

void initialize_alone() {
  const Environment before = environment();
  for (const auto& entry : before) {
    if (entry.first.starts_with("SLURM_")) unsetenv(entry.first.c_str());
  }
  detail::prepare_single_rank();
  // For Open MPI: no daemon, no network whatever the site prefers, and no handlers in place of the interpreter's.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 1);
  setenv("OMPI_MCA_pml", "ob1", 1);
  setenv("OMPI_MCA_btl", "self", 1);
  setenv("OMPI_MCA_opal_signal", "", 1);
  initialize();
  // MPI leaves variables behind, with which a child process could neither run mpirun nor start MPI itself.
  for (const auto& entry : environment()) {
    if (!before.contains(entry.first)) unsetenv(entry.first.c_str());
  }
  for (const auto& [name, value] : before) setenv(name.c_str(), value.c_str(), 1);
}

/// An MPI that was loaded earlier, as by mpi4py, takes lili's calls too. One of the other family would crash at them.
void refuse_other_mpi() {
#ifdef OPEN_MPI
  const std::string other = "MPICH";
#else
  const std::string other = "Open MPI";
#endif
  if (!mpi_library().starts_with(other)) return;
  throw Error(Cause::runtime,
              "this process has loaded " + other + ", but lili uses another MPI; build both with the same MPI");
}

}  // namespace

std::string mpi_library() {
  constexpr int longest_of_mpich = 8192;  // whichever MPI lili was built with, that may be the one to answer
  std::array<char, std::max(longest_of_mpich, MPI_MAX_LIBRARY_VERSION_STRING)> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return text.data();
}

bool start_mpi() {
  refuse_other_mpi();
  int started = 0;
  MPI_Initialized(&started);
  if (started == 0) {
    under_launcher() ? initialize() : initialize_alone();
    starter = getpid();
  }
  if (!detail::mpi_is_running()) throw Error(Cause::runtime, "MPI has been finalized, and cannot be started again");
  int level = 0;
  int main_thread = 0;
  MPI_Query_thread(&level);
  MPI_Is_thread_main(&main_thread);
  if (level < MPI_THREAD_SERIALIZED && main_thread == 0) {
    throw Error(Cause::runtime, "MPI was started for one thread only; call lili from that thread");
  }
  return started == 0;
}

void end_mpi() {
  if (starter == getpid() && detail::mpi_is_running()) MPI_Finalize();
}

}  // namespace lili::python
