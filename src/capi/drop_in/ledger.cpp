#include "capi/drop_in/ledger.hpp"

#include <mpi.h>
#include <unistd.h>

#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <map>
#include <mutex>
#include <sstream>
#include <utility>

#include "io/words/spellings.hpp"

namespace lili::capi {
namespace {

/// One write, so that the lines of several ranks do not mix.
void say(const std::string& text) { std::fputs(("lili: " + text + "\n").c_str(), stderr); }

void say(const Arguments& call, std::string_view text) {
  say(fmt::format("{} {} x {}: {}", call.routine().name, call.rows(), call.columns(), text));
}

bool talkative(int settings) { return (settings & (setting::verbose | setting::compare)) != 0; }

std::string figures(const Comparison& comparison, double seconds) {
  return fmt::format("ScaLAPACK {:.3g} s, time ratio {:.2f}, largest differences {:.1e} absolute, {:.1e} relative",
                     comparison.seconds, seconds / comparison.seconds, comparison.absolute, comparison.relative);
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
    if (line.find("liblili_scalapack") != std::string::npos) return true;
  }
  return false;
}

/// NaN if it is no number from 0 to under 1. A host may have set a locale with a decimal comma.
double cutoff_of_environment() {
  std::string text = environment("LILI_B_CUTOFF");
  if (text.empty()) return 0;
  std::ranges::replace_if(
      text, [](char c) { return c == 'd' || c == 'D'; }, 'e');  // as Fortran writes it
  std::istringstream stream(text);
  stream.imbue(std::locale::classic());
  double value = 0;
  return stream >> value && stream.eof() && value >= 0 && value < 1 ? value : std::nan("");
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

struct Ledger {
  Ledger() = default;
  Ledger(const Ledger&) = delete;
  Ledger& operator=(const Ledger&) = delete;
  ~Ledger() {
    if (getpid() != process || !talkative(read_settings())) return;
    if (!taken.empty() || !passed_on.empty() || failed > 0) {
      say(summary());
    } else if (!visited && world_rank() == "0" && !is_helper_process()) {
      say(fmt::format(
          "loaded into {}, but never called: on rank 0, it reached none of ScaLAPACK's eigenvalue and SVD drivers",
          program_invocation_short_name));
    }
  }

  [[nodiscard]] std::string summary() const {
    std::string line = fmt::format("in all, on rank {}: calls taken {}{} in {:.3g} s, passed on {}{}", world_rank(),
                                   total(taken), itemized(taken), seconds, total(passed_on), itemized(passed_on));
    if (failed > 0) line += fmt::format(", failed {}", failed);
    if (compared > 0) line += fmt::format("; compared {}: {}", compared, figures(comparison, compared_seconds));
    return line;
  }

  std::mutex mutex;
  pid_t process = getpid();  ///< a forked child inherits the ledger
  bool visited = false;
  Counts taken;
  Counts passed_on;
  Index failed = 0;
  Index dropped = 0;  ///< as last reported
  double seconds = 0;
  Index compared = 0;
  double compared_seconds = 0;
  Comparison comparison;  ///< the sum of the times, and the largest differences
};

Ledger ledger;

}  // namespace

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

int read_settings() {
  const auto on = [](const std::string& value) { return !value.empty() && value != "0"; };
  int settings = 0;
  if (on(environment("LILI_VERBOSE"))) settings |= setting::verbose;
  if (on(environment("LILI_COMPARE"))) settings |= setting::compare;
  if (const std::string accuracy = environment("LILI_ACCURACY"); !accuracy.empty() && accuracy != "absolute") {
    settings |= accuracy == "relative" ? setting::relative : setting::unknown_accuracy;
  }
  if (const std::string name = environment("LILI_PRECONDITIONER"); !name.empty()) {
    const auto& names = io::preconditioner_names;
    const auto number = static_cast<int>(std::ranges::find(names, name) - names.begin());
    settings |=
        number < std::ssize(names) ? (number + 1) << setting::preconditioner_shift : setting::unknown_preconditioner;
  }
  if (const double cutoff = cutoff_of_environment(); cutoff != 0) {
    settings |= cutoff > 0 ? setting::cutoff : setting::bad_cutoff;
  }
  return settings;
}

Options options_for(int settings, const detail::Comm& comm) {
  const auto refuse_if = [&](int bit, const char* name, std::string_view allowed) {
    if ((settings & bit) == 0) return;
    throw Error(Cause::argument, fmt::format("{} is '{}'; it must be {}", name, environment(name), allowed));
  };
  refuse_if(setting::unknown_accuracy, "LILI_ACCURACY", "absolute or relative");
  refuse_if(setting::unknown_preconditioner, "LILI_PRECONDITIONER", "automatic, single, double, none or scalapack");
  refuse_if(setting::bad_cutoff, "LILI_B_CUTOFF", "a number from 0 to under 1, such as 1e-8");
  Options options{.accuracy = (settings & setting::relative) != 0 ? Accuracy::relative : Accuracy::absolute};
  if ((settings & setting::cutoff) != 0) options.b_cutoff = comm.agreed(cutoff_of_environment());
  if (const int named = settings >> setting::preconditioner_shift; named > 0) {
    options.preconditioner = static_cast<Preconditioner>(named - 1);
  } else if (options.accuracy == Accuracy::absolute) {
    options.preconditioner =
        Preconditioner::double_precision;  // at relative accuracy, a graded matrix is faster with none
  }
  return options;
}

void record_visit() {
  const std::lock_guard lock(ledger.mutex);
  ledger.visited = true;
}

void record_taken(const Arguments& call, const Grid& grid, int settings, const PartReport& report, double seconds,
                  const std::optional<Comparison>& comparison) {
  const std::lock_guard lock(ledger.mutex);
  ++ledger.taken[std::string(call.routine().name)];
  ledger.seconds += seconds;
  const Index found = std::ssize(report.values);
  const bool relative = (settings & setting::relative) != 0;
  if (!relative && report.unresolved > 0) {  // INFO has no way to say so
    say(call, fmt::format("warning: {} of {} values have no certain digit, because B is ill-conditioned; try "
                          "LILI_ACCURACY=relative, or LILI_B_CUTOFF for a nearly dependent basis",
                          report.unresolved, found));
  }
  if (report.dropped > 0 && std::exchange(ledger.dropped, report.dropped) != report.dropped) {
    say(call, fmt::format(
                  "LILI_B_CUTOFF has dropped {} directions of B; M counts the values that are left, and B is unchanged",
                  report.dropped));
  }
  if (!talkative(settings)) return;

  std::string line =
      fmt::format("grid {}x{}, {} accuracy, ", grid.rows(), grid.columns(), relative ? "relative" : "absolute");
  if (settings >> setting::preconditioner_shift != 0) line += report.path + ", ";
  if (found < std::min(call.rows(), call.columns())) {
    line += found == 0 ? "no values, " : fmt::format("values {} to {}, ", report.first + 1, report.first + found);
  }
  line += fmt::format("{} steps, {} pivots, {:.3g} s", report.steps, report.pivots, seconds);
  if (report.unresolved > 0) line += fmt::format(", {} values not resolved", report.unresolved);
  if (report.dropped > 0) line += fmt::format(", {} directions dropped", report.dropped);
  if (comparison && !comparison->failure.empty()) {
    line += "; not compared: " + comparison->failure;
  } else if (comparison && comparison->found != found) {
    line += fmt::format("; not compared: ScaLAPACK found {} values in the interval", comparison->found);
  } else if (comparison) {
    line += "; " + figures(*comparison, seconds);
    ++ledger.compared;
    ledger.compared_seconds += seconds;
    ledger.comparison.seconds += comparison->seconds;
    ledger.comparison.absolute = std::max(ledger.comparison.absolute, comparison->absolute);
    ledger.comparison.relative = std::max(ledger.comparison.relative, comparison->relative);
  }
  say(call, line);
}

void record_passed_on(const Arguments& call, std::string_view reason, std::string_view cause) {
  const std::lock_guard lock(ledger.mutex);
  ++ledger.passed_on[fmt::format("{}: {}", call.routine().name, reason)];
  if (cause.empty() && !talkative(read_settings())) return;
  say(call, fmt::format("passed on to ScaLAPACK: {}", cause.empty() ? reason : cause));
}

void record_failure(const Arguments& call, std::string_view cause) {
  const std::lock_guard lock(ledger.mutex);
  ++ledger.failed;
  say(call, cause);
}

}  // namespace lili::capi
