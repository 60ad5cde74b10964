#include "backend/float_mode.hpp"

#include <cstring>
#include <optional>

namespace lili::detail {
namespace {

/// What a DefaultArithmetic of this thread has replaced, unless that was the defaults.
thread_local const std::fenv_t* hosts = nullptr;
/// What a WorkersArithmetic has replaced in this thread.
thread_local std::optional<std::fenv_t> set_aside;

/// Sets the defaults, and tells whether the mode may have been another.
bool reset_mode() {
  bool changed = true;
#ifdef FE_DFL_MODE
  femode_t before{};
  femode_t after{};
  fegetmode(&before);
  fesetmode(FE_DFL_MODE);
  fegetmode(&after);
  changed = std::memcmp(&before, &after, sizeof(femode_t)) != 0;
#endif
  std::fesetenv(FE_DFL_ENV);
  return changed;
}

/// Calls work(the host's mode) on each of the threads. Those that OpenMP has to start inherit that mode.
template <class Work>
void on_workers([[maybe_unused]] int threads, Work work) {
  const std::fenv_t* const mode = hosts;
  std::fesetenv(mode);
#pragma omp parallel num_threads(threads)
  work(*mode);
  std::fesetenv(FE_DFL_ENV);
}

}  // namespace

DefaultArithmetic::DefaultArithmetic() {
  std::fegetenv(&callers_);
  if (reset_mode() && hosts == nullptr) hosts = &callers_;
}

DefaultArithmetic::~DefaultArithmetic() {
  if (hosts == &callers_) hosts = nullptr;
  std::fesetenv(&callers_);
}

WorkersArithmetic::WorkersArithmetic(int threads)
    : threads_(threads > 1 && hosts != nullptr && !set_aside ? threads : 0) {
  if (threads_ == 0) return;
  on_workers(threads_, [](const std::fenv_t& /*mode*/) {
    std::fegetenv(&set_aside.emplace());
    std::fesetenv(FE_DFL_ENV);
  });
}

WorkersArithmetic::~WorkersArithmetic() {
  if (threads_ == 0) return;
  // A BLAS that varies its number of threads makes OpenMP end workers and start others, which have set nothing aside.
  on_workers(threads_, [](const std::fenv_t& mode) {
    std::fesetenv(set_aside ? &*set_aside : &mode);
    set_aside.reset();
  });
}

}  // namespace lili::detail
