#include "capi/drop_in/ledger.hpp"

#include <fmt/format.h>
#include <mpi.h>
#include <unistd.h>

#include <cerrno>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <map>
#include <mutex>
#include <utility>

#include "capi/drop_in/loader.hpp"
#include "capi/drop_in/settings.hpp"
#include "matrix/process_grid.hpp"
#include "options/wording.hpp"

namespace lili::capi {
namespace {

/// One write, so that the lines of several ranks do not mix.
void say(const std::string& text) { std::fputs(("lili: " + text + "\n").c_str(), stderr); }

void say(const Caption& call, std::string_view text) {
  say(fmt::format("{} {} x {}: {}", call.routine, call.rows, call.columns, text));
}

const char* name_of(Peer peer) { return peer == Peer::elpa ? "ELPA" : "ScaLAPACK"; }

bool talkative(int settings) { return (settings & (setting::verbose | setting::compare)) != 0; }

std::string figures(Peer peer, const Comparison& comparison, double seconds) {
  return fmt::format("{} {:.3g} s, time ratio {:.2f}, largest differences {:.1e} absolute, {:.1e} relative",
                     name_of(peer), comparison.seconds, seconds / comparison.seconds, comparison.absolute,
                     comparison.relative);
}

/// MPI has ended by the time of the closing line, so this asks the launcher.
std::string world_rank() {
  for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"}) {
    if (std::string rank = environment(name); !rank.empty()) return rank;
  }
  return "0";
}

/// A preloaded library also lands in MPI's launchers, and in every tool that a program or script starts.
bool is_helper_process() {
  int started = 0;
  MPI_Initialized(&started);
  if (started != 0) return false;
  for (const char* launcher : {"mpirun", "mpiexec", "orte", "prte", "hydra", "srun"}) {
    if (std::string_view(program_invocation_short_name).starts_with(launcher)) return true;
  }
  std::ifstream parent(fmt::format("/proc/{}/maps", getppid()));
  for (std::string line; std::getline(parent, line);) {
    if (line.find("liblili_scalapack") != std::string::npos || line.find("liblili_elpa") != std::string::npos) {
      return true;
    }
  }
  return false;
}

using Counts = std::map<std::string, Index>;

Index total(const Counts& counts) {
  Index sum = 0;
  for (const auto& [what, count] : counts) sum += count;
  return sum;
}

std::string itemized(const Counts& counts) {
  std::string list;
  for (const auto& [what, count] : counts) list += fmt::format("{}{} {}", list.empty() ? " (" : ", ", count, what);
  return list.empty() ? list : list + ")";
}

struct Compared {
  Index calls = 0;
  double seconds = 0;  ///< lili's
  Comparison peer;     ///< the sum of the times, and the largest differences
};

struct Ledger {
  Ledger() = default;
  Ledger(const Ledger&) = delete;
  Ledger& operator=(const Ledger&) = delete;
  ~Ledger() {
    if (getpid() != process || !talkative(read_settings())) return;
    if (!taken.empty() || !passed_on.empty() || failed > 0) {
      say(summary() + obstacles());
    } else if (!visited && !stands_aside && world_rank() == "0" && !is_helper_process()) {
      say(why_never_called());
    }
  }

  [[nodiscard]] std::string summary() const {
    std::string line = fmt::format("in all, on rank {}: calls taken {}{} in {:.3g} s, passed on {}{}", world_rank(),
                                   total(taken), itemized(taken), seconds, total(passed_on), itemized(passed_on));
    if (failed > 0) line += fmt::format(", failed {}", failed);
    for (const auto& [peer, sums] : compared) {
      line += fmt::format("; compared {}: {}", sums.calls, figures(peer, sums.peer, sums.seconds));
    }
    return line;
  }

  [[nodiscard]] std::string obstacles() const {
    std::string text;
    for (const auto& [peer, obstacle] : loaded) {
      if (const std::string sentence = obstacle(); !sentence.empty()) text += ". " + sentence;
    }
    return text;
  }

  [[nodiscard]] std::string why_never_called() const {
    const bool for_scalapack = loaded.contains(Peer::scalapack);
    const bool for_elpa = loaded.contains(Peer::elpa);
    std::string line =
        fmt::format("loaded into {}, but never called: on rank 0, it reached none of {}{}{}",
                    program_invocation_short_name, for_scalapack ? "ScaLAPACK's eigenvalue and SVD drivers" : "",
                    for_scalapack && for_elpa ? " or " : "", for_elpa ? "ELPA's solvers" : "");
    line += obstacles();
    if (!for_elpa && find_behind("elpa_init") != nullptr) {
      line += fmt::format(". It imports ELPA; to take those calls, preload {}liblili_elpa.so", own_folder());
    }
    if (!for_scalapack) line += fmt::format(". For ScaLAPACK's, preload {}liblili_scalapack.so", own_folder());
    return line;
  }

  std::mutex mutex;
  pid_t process = getpid();                  ///< a forked child inherits the ledger
  std::map<Peer, std::string (*)()> loaded;  ///< each with its own_obstacle
  bool visited = false;
  bool stands_aside = false;
  Counts taken;
  Counts passed_on;
  Index failed = 0;
  Index dropped = 0;  ///< as last reported
  double seconds = 0;
  std::map<Peer, Compared> compared;
};

struct Shared {
  Ledger* ledger;
  bool* busy;  ///< of this thread
};

}  // namespace

/// Each drop-in exports this, and the loader gives all of them the first one's. The name holds the version.
extern "C" LILI_API __attribute__((weak)) void LILI_SHARED_STATE(void* shared) {
  static Ledger ledger;
  thread_local bool busy = false;
  *static_cast<Shared*>(shared) = {&ledger, &busy};
}

namespace {

Shared shared() {
  Shared state{};
  LILI_SHARED_STATE(&state);
  return state;
}

/// The ledger, locked.
class Entry {
 public:
  Ledger* operator->() const { return ledger_; }

 private:
  Ledger* ledger_ = shared().ledger;
  std::lock_guard<std::mutex> lock_{ledger_->mutex};
};

__attribute__((constructor)) void record_loading() { Entry()->loaded.emplace(own_peer, own_obstacle); }

std::string describe(const Caption& call, const Grid& grid, int settings, const PartReport& report, double seconds) {
  const Index found = std::ssize(report.values);
  std::string line = fmt::format("grid {}x{}, {} accuracy, ", grid.rows(), grid.columns(),
                                 (settings & setting::relative) != 0 ? "relative" : "absolute");
  if (settings >> setting::preconditioner_shift != 0) line += report.path + ", ";
  if (found < std::min(call.rows, call.columns)) {
    line += found == 0 ? "no values, " : fmt::format("values {} to {}, ", report.first + 1, report.first + found);
  }
  if (call.vectors >= 0) line += fmt::format("{} vectors, ", call.vectors);
  line += fmt::format("{} steps, {} pivots, {:.3g} s", report.steps, report.pivots, seconds);
  if (report.unresolved > 0) line += fmt::format(", {} values not resolved", report.unresolved);
  if (report.dropped > 0) line += fmt::format(", {} directions dropped", report.dropped);
  return line;
}

void record_taken(const Caption& call, const Grid& grid, int settings, const PartReport& report, double seconds,
                  const std::optional<Comparison>& comparison) {
  const Entry ledger;
  ++ledger->taken[std::string(call.routine)];
  ledger->seconds += seconds;
  for (const Message& message : report.messages) {  // an error code has no way to say so
    if (message.warning) say(call, "warning: " + in_own_words(message));
  }
  if (report.dropped > 0 && std::exchange(ledger->dropped, report.dropped) != report.dropped) {
    say(call, fmt::format(
                  "LILI_B_CUTOFF has dropped {} directions of B; M counts the values that are left, and B is unchanged",
                  report.dropped));
  }
  if (!talkative(settings)) return;

  std::string line = describe(call, grid, settings, report, seconds);
  if (comparison && !comparison->failure.empty()) {
    line += "; not compared: " + comparison->failure;
  } else if (comparison) {
    line += "; " + figures(own_peer, *comparison, seconds);
    Compared& sums = ledger->compared[own_peer];
    ++sums.calls;
    sums.seconds += seconds;
    sums.peer.seconds += comparison->seconds;
    sums.peer.absolute = std::max(sums.peer.absolute, comparison->absolute);
    sums.peer.relative = std::max(sums.peer.relative, comparison->relative);
  }
  say(call, line);
}

Comparer prepared(const std::function<Comparer()>& prepare) {
  try {
    return prepare();
  } catch (const Error& error) {
    return [why = std::string(error.what())](std::span<const double> /*values*/) { return Comparison{why}; };
  }
}

}  // namespace

Comparison compare_values(std::span<const double> ours, std::span<const double> theirs, double seconds) {
  if (ours.size() != theirs.size()) {
    return {fmt::format("{} found {} values in the interval", name_of(own_peer), theirs.size())};
  }
  Comparison result{.seconds = seconds};
  for (std::size_t k = 0; k < ours.size(); ++k) {
    if (!std::isfinite(theirs[k])) return {fmt::format("{}'s values are not finite", name_of(own_peer))};
    const double difference = std::abs(ours[k] - theirs[k]);
    if (difference == 0) continue;
    result.absolute = std::max(result.absolute, difference);
    result.relative = std::max(result.relative, difference / std::max(std::abs(ours[k]), std::abs(theirs[k])));
  }
  return result;
}

void take_call(const Caption& call, const Grid& grid, int settings, const std::function<Comparer()>& prepare,
               const std::function<PartReport()>& solve) {
  const detail::Comm& comm = grid.processes().all();
  const bool empty = call.rows == 0 || call.columns == 0;
  const Comparer compare = (settings & setting::compare) != 0 && !empty ? prepared(prepare) : nullptr;
  const double start = MPI_Wtime();
  const PartReport report = solve();
  double seconds = MPI_Wtime() - start;
  std::optional<Comparison> comparison;
  if (compare) {
    seconds = comm.max(seconds);
    comparison = report.dropped > 0 ? Comparison{.failure = "ScaLAPACK has no cutoff"} : compare(report.values);
  }
  if (comm.rank() == 0 && !empty) record_taken(call, grid, settings, report, seconds, comparison);
}

void record_passed_on(const Caption& call, std::string_view reason, std::string_view cause) {
  ++Entry()->passed_on[fmt::format("{}: {}", call.routine, reason)];
  if (cause.empty() && !talkative(read_settings())) return;
  say(call, fmt::format("passed on to {}: {}", name_of(own_peer), cause.empty() ? reason : cause));
}

void record_failure(const Caption& call, std::string_view cause) {
  ++Entry()->failed;
  say(call, cause);
}

void record_standing_aside(std::string_view reason) {
  if (std::exchange(Entry()->stands_aside, true) || world_rank() != "0") return;
  say(fmt::format("standing aside, so {} solves everything itself: {}", name_of(own_peer), reason));
}

std::string in_own_words(const Message& message) {
  return detail::worded(message, own_peer == Peer::elpa ? detail::Dialect::elpa : detail::Dialect::scalapack);
}

const char* reason_to_pass_on(const Error& error) {
  switch (error.cause()) {
    case Cause::memory:
      return "out of memory";
    case Cause::too_large:
      return "beyond lili's limits";
    case Cause::not_definite:
      return "B is nearly singular";
    default:
      return nullptr;
  }
}

Visit::Visit() : nested_(std::exchange(*shared().busy, true)) { Entry()->visited = true; }

Visit::~Visit() { *shared().busy = nested_; }

}  // namespace lili::capi
