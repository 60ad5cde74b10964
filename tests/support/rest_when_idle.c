// For LD_PRELOAD: a waiting rank of MPICH over UCX gives way to the others, for which MPICH has no setting.
// With more ranks than cores, each message would otherwise wait for the end of a time slice.
#include <dlfcn.h>
#include <stddef.h>
#include <unistd.h>

// A rank that is running answers within this many polls, which cost less than the shortest sleep.
enum { polls_before_rest = 64 };

__attribute__((visibility("default"))) unsigned ucp_worker_progress(void* worker) {
  static unsigned (*progress)(void*) = NULL;
  static unsigned idle_polls = 0;
  // Python loads MPI privately, where RTLD_NEXT does not look.
  if (progress == NULL) *(void**)&progress = dlsym(dlopen("libucp.so.0", RTLD_LAZY), "ucp_worker_progress");
  const unsigned events = progress(worker);
  idle_polls = events > 0 ? 0 : idle_polls + 1;
  if (idle_polls % polls_before_rest == polls_before_rest - 1) usleep(1);
  return events;
}
