/// Work on one rank runs without MPI. A worker of multiprocessing cannot have one: it would start it as its parent's
/// rank, or share its parent's queues. So the linker sends the module's calls of MPI, BLACS and ScaLAPACK to the
/// __wrap_ functions of this folder, which do the work of one rank themselves. Other modules are not affected.
#pragma once

#include <utility>

namespace lili::python {

/// While one exists, it says whether this thread's calls are for one rank. What is made in a mode is freed in it.
class Serial {
 public:
  explicit Serial(bool on) : before_(std::exchange(current, on)) {}
  Serial(const Serial&) = delete;
  Serial& operator=(const Serial&) = delete;
  ~Serial() { current = before_; }

  static bool is_on() { return current; }

 private:
  static inline thread_local bool current = false;
  bool before_;
};

}  // namespace lili::python

/// Begins the body of __wrap_`name`: on several ranks, the library gets the call.
#define LILI_UNLESS_SERIAL(name, ...)    \
  decltype(__wrap_##name) __real_##name; \
  if (!lili::python::Serial::is_on()) return __real_##name(__VA_ARGS__)
