// For LD_PRELOAD: a waiting rank of MPICH over UCX gives way to the others, as Open MPI's mpi_yield_when_idle has it.
// With more ranks than cores, each message would otherwise wait for the end of a time slice.
#include <dlfcn.h>
#include <sched.h>
#include <stddef.h>

__attribute__((visibility("default"))) unsigned ucp_worker_progress(void* worker) {
  static unsigned (*progress)(void*) = NULL;
  // Python loads MPI privately, where RTLD_NEXT does not look.
  if (progress == NULL) *(void**)&progress = dlsym(dlopen("libucp.so.0", RTLD_LAZY), "ucp_worker_progress");
  const unsigned events = progress(worker);
  if (events == 0) sched_yield();
  return events;
}
