#include "bench/traffic.hpp"

#include <algorithm>
#include <cstdlib>
#include <ctime>

namespace {

bool metering = false;
int own_rank = 0;
double messages_sent = 0;
double bytes_sent = 0;
double seconds_in_mpi = 0;

/// Processor time, unlike the wall clock, means the same when ranks outnumber cores.
double processor_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

template <class... Parameters, class... Arguments>
int inside_mpi(int (*call)(Parameters...), Arguments... arguments) {
  if (!metering) return call(arguments...);
  const double start = processor_seconds();
  const int status = call(arguments...);
  seconds_in_mpi += processor_seconds() - start;
  return status;
}

}  // namespace

// Open MPI's monitoring layer calls this for each message. Its own tallies cannot be read while the program runs:
// release 4.1 does not publish their MPI_T variables.
extern "C" LILI_API void mca_common_monitoring_record_pml(int world_rank, std::size_t bytes, int /*tag*/) {
  if (world_rank == own_rank) return;
  messages_sent += 1;
  bytes_sent += static_cast<double>(bytes);
}

// The profiling interface, for the calls in which lili and BLACS wait: a rank that spins there is idle.
#define LILI_WAITS(name, parameters, ...) \
  extern "C" LILI_API int MPI_##name parameters { return inside_mpi(PMPI_##name, __VA_ARGS__); }
using Type = MPI_Datatype;
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
// clang-format off
LILI_WAITS(Barrier, (MPI_Comm c), c)
LILI_WAITS(Bcast, (void* x, int n, Type t, int root, MPI_Comm c), x, n, t, root, c)
LILI_WAITS(Reduce, (const void* x, void* y, int n, Type t, MPI_Op op, int root, MPI_Comm c), x, y, n, t, op, root, c)
LILI_WAITS(Allreduce, (const void* x, void* y, int n, Type t, MPI_Op op, MPI_Comm c), x, y, n, t, op, c)
LILI_WAITS(Reduce_scatter, (const void* x, void* y, const int* n, Type t, MPI_Op op, MPI_Comm c), x, y, n, t, op, c)
LILI_WAITS(Allgather, (const void* x, int n, Type t, void* y, int m, Type u, MPI_Comm c), x, n, t, y, m, u, c)
LILI_WAITS(Allgatherv, (const void* x, int n, Type t, void* y, const int* m, const int* at, Type u, MPI_Comm c),
           x, n, t, y, m, at, u, c)
LILI_WAITS(Send, (const void* x, int n, Type t, int to, int tag, MPI_Comm c), x, n, t, to, tag, c)
LILI_WAITS(Recv, (void* y, int n, Type t, int from, int tag, MPI_Comm c, MPI_Status* s), y, n, t, from, tag, c, s)
LILI_WAITS(Sendrecv, (const void* x, int n, Type t, int to, int tag, void* y, int m, Type u, int from, int wanted,
                      MPI_Comm c, MPI_Status* s), x, n, t, to, tag, y, m, u, from, wanted, c, s)
LILI_WAITS(Wait, (MPI_Request* r, MPI_Status* s), r, s)
LILI_WAITS(Waitall, (int n, MPI_Request* r, MPI_Status* s), n, r, s)
LILI_WAITS(Testall, (int n, MPI_Request* r, int* done, MPI_Status* s), n, r, done, s)
LILI_WAITS(Comm_split, (MPI_Comm c, int colour, int key, MPI_Comm* made), c, colour, key, made)
LILI_WAITS(Comm_create, (MPI_Comm c, MPI_Group group, MPI_Comm* made), c, group, made)
LILI_WAITS(Comm_dup, (MPI_Comm c, MPI_Comm* made), c, made)
// clang-format on
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

namespace lili::bench {

void TrafficMeter::request_monitoring() { setenv("OMPI_MCA_pml_monitoring_enable", "1", 1); }

TrafficMeter::TrafficMeter(const detail::Comm& comm) : comm_(comm) {
  MPI_Comm_rank(MPI_COMM_WORLD, &own_rank);
  const double before = messages_sent;
  MPI_Barrier(comm.handle());
  if (comm.size() > 1 && !comm.any(messages_sent > before)) {
    throw Error(Cause::runtime, "counting traffic needs Open MPI with its monitoring component as a shared library");
  }
  metering = true;
}

TrafficMeter::~TrafficMeter() { metering = false; }

void TrafficMeter::enter(std::string_view phase) {
  const Counts now{messages_sent, bytes_sent, processor_seconds() - seconds_in_mpi};
  if (!phases_.empty()) {
    for (std::size_t k = 0; k < now.size(); ++k) phases_[current_].mean[k] += now[k] - last_[k];
  }
  last_ = now;
  current_ = std::ranges::find(phases_, phase, &PhaseTraffic::name) - phases_.begin();
  if (current_ == phases_.size()) phases_.push_back({std::string(phase)});
}

std::vector<PhaseTraffic> TrafficMeter::finish() {
  enter("total");
  for (std::size_t p = 0; p < current_; ++p) {
    for (std::size_t k = 0; k < last_.size(); ++k) phases_[current_].mean[k] += phases_[p].mean[k];
  }
  for (PhaseTraffic& phase : phases_) {
    phase.most = phase.mean;
    comm_.reduce(phase.most.data(), std::ssize(phase.most), MPI_MAX);
    comm_.reduce(phase.mean.data(), std::ssize(phase.mean), MPI_SUM);
    for (double& sum : phase.mean) sum /= comm_.size();
  }
  return std::move(phases_);
}

}  // namespace lili::bench
