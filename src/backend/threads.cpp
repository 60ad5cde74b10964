#include "backend/threads.hpp"

#include <cfenv>
#include <chrono>
#include <exception>
#include <utility>

#include "backend/buffer.hpp"
#include "backend/fork.hpp"

namespace lili::detail {
namespace {

thread_local int team_size = 1;

double now() { return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

/// Where other programs take the cores, each meeting of the threads waits for the scheduler, and a solve would take
/// dozens of times as long. So after several such meetings in a row, one thread does all parts for a while.
class Crowding {
 public:
  [[nodiscard]] bool holds() const { return now() < until_; }

  /// `loss` is how much longer the team took than its parts did, end to end.
  void note(double loss) {
    constexpr double time_slice = 5e-4;  // far over the time that a thread takes to wake on a free core
    constexpr int patience = 3;
    constexpr double pause = 10;  // times the loss, which keeps that under a tenth of the time
    if (loss < time_slice) {
      *this = {};
      return;
    }
    lost_ += loss;
    if (++late_ < patience) return;
    until_ = now() + pause * std::exchange(lost_, 0);
  }

 private:
  int late_ = 0;
  double lost_ = 0;
  double until_ = 0;
};
thread_local Crowding crowding;

#ifdef _OPENMP
constexpr bool has_openmp = true;
#else
constexpr bool has_openmp = false;
#endif

}  // namespace

int offered_threads() {
  // GCC's runtime hangs in a forked child if any code of the parent has started its threads.
  // Under a ulimit, OpenBLAS could try for ever to map the buffer of one more calling thread.
  if (!has_openmp || is_forked() || !blas_allows_threads() || has_address_limit()) return 1;
  return std::max(SerialBlas::hosts_threads(), requested_openmp_threads());
}

Team::Team(int threads) : before_(team_size), arithmetic_(threads) {
  if (threads == 0) return;
  blas_.emplace();
  team_size = threads;
}

Team::~Team() { team_size = before_; }

int Team::size() { return team_size; }

Team::Loan::Loan() {
  if (team_size > 1) SerialBlas::allow(team_size);
}

Team::Loan::~Loan() {
  if (team_size > 1) SerialBlas::allow(1);
}

void run_parts(Index parts, void (*call)(const void*, Index), const void* work) {
  if (parts <= 1 || team_size == 1) {
    for (Index part = 0; part < parts; ++part) call(work, part);
    return;
  }
  // The threads may be a host program's, with its traps and its flushing to zero.
  std::fenv_t wanted;
  std::fegetenv(&wanted);
  std::exception_ptr failure;
  const int threads = std::exchange(team_size, 1);
  const bool alone = crowding.holds();
  const double start = now();
  double worked = 0;
#pragma omp parallel for num_threads(threads) schedule(static, 1) reduction(+ : worked) if (!alone)
  for (Index part = 0; part < parts; ++part) {
    worked -= now() - start;
    std::fenv_t own;
    std::fegetenv(&own);
    std::fesetenv(&wanted);
    try {
      const SerialBlas::Worker blas;
      call(work, part);
    } catch (...) {
#pragma omp critical(lili_failure)
      failure = std::current_exception();
    }
    std::fesetenv(&own);
    worked += now() - start;
  }
  if (!alone) crowding.note(now() - start - worked);
  team_size = threads;
  if (failure) std::rethrow_exception(failure);
}

}  // namespace lili::detail
