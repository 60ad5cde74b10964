#include "cli/display/summary.hpp"

#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>
#include <cmath>

#include "backend/blas_threads.hpp"
#include "backend/simd.hpp"
#include "cli/display/digits.hpp"
#include "matrix/reduce.hpp"
#include "solve/certificate/certificate.hpp"

namespace lili::cli {
namespace {

std::string describe_bounds(const Report& report, Accuracy accuracy) {
  double absolute = 0;
  double relative = 0;
  for (std::size_t k = 0; k < report.error_bounds.size(); ++k) {
    const double bound = report.error_bounds[k];
    absolute = std::max(absolute, bound);
    if (bound > 0) relative = std::max(relative, bound / std::abs(report.values[k]));
  }
  std::string text = fmt::format("at most {:.1e}", absolute);
  if (accuracy == Accuracy::relative) text += fmt::format(", and at most {:.1e} of each value", relative);
  return row("error bounds", text);
}

double peak_memory() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) * 1024;
}

}  // namespace

std::string list_values(const Report& report) {
  std::string text;
  for (std::size_t k = 0; k < report.values.size(); ++k) {
    text += fmt::format("{:.16e}", report.values[k]);
    if (report.certified) {
      text += fmt::format(" {:.16e} {:.16e} {:.16e}", report.values_low[k], report.radii[k], report.vector_bounds[k]);
    }
    text += '\n';
  }
  return text;
}

std::string describe_certificate(bool certified, const std::vector<double>& values, const std::vector<double>& radii,
                                 const std::vector<double>& vector_bounds) {
  if (!certified) return row("certified", "NO");
  double relative = 0;
  for (std::size_t k = 0; k < values.size(); ++k) relative = std::max(relative, radii[k] / std::abs(values[k]));
  const std::string of_each = relative < 1 ? fmt::format(", and {} of each value", bound_in_digits(relative)) : "";
  return row("certified", fmt::format("radii at most {}{}", bound_in_digits(detail::largest(radii)), of_each)) +
         row("",
             fmt::format("sines of the vectors' angles at most {}", bound_in_digits(detail::largest(vector_bounds))));
}

void warn_if_not_certified(const Console& console, const Report& report) {
  for (const std::string& note : report.notes) {
    if (note.starts_with(detail::not_certified)) console.warn(note);
  }
}

std::string describe_dropped(const Options& options, Index dropped, double shift) {
  if (options.shift.is_set()) {
    return row("shift", fmt::format("{}", shift)) + row("dropped", counted(dropped, "infinite value"));
  }
  if (options.b_cutoff == 0) return "";
  return row("dropped", fmt::format("{} of B, under the cutoff {}", counted(dropped, "direction"), options.b_cutoff));
}

std::string describe_solution(const PartReport& report, const io::Task& task) {
  std::string rows = row("path", report.path);
  for (const std::string& declined : report.declined) rows += row("declined", declined);
  rows += row("steps", fmt::format("{}, with {}", report.steps, counted(report.pivots, "pivot")));
  const Index count = std::ssize(report.values);
  if (count == 0 && task.part.kind != Part::Kind::between) {
    rows += row("values", "none so far");
  } else if (count == 0) {
    rows += row("values", fmt::format("none; {} of the {} come before the interval", report.first, task.spectrum_size));
  } else {
    rows += row("values", fmt::format("{}, from {:.6g} to {:.6g}", count, report.values.front(), report.values.back()));
    if (count < task.spectrum_size) {
      rows += row("indices", fmt::format("{} to {} of {}", report.first + 1, report.first + count, task.spectrum_size));
    }
    rows += describe_bounds(report, task.options.accuracy);
  }
  if (task.options.certify)
    rows += describe_certificate(report.certified, report.values, report.radii, report.vector_bounds);
  rows += describe_dropped(task.options, report.dropped, report.shift);
  for (const std::string& note : report.notes) rows += note.starts_with(detail::not_certified) ? "" : row("note", note);
  return rows;
}

std::string describe_costs(const detail::Comm& world, const Report& report, const FileTimes& times) {
  const int narrowest = -world.max(-detail::vector_bytes());
  std::string rows = row("kernels", detail::kernel_name(narrowest));
  if (const int threads = world.max(detail::blas_threads()); threads > 0) {
    rows += row("BLAS", counted(threads, "thread") + " per rank");
  }
  rows += row("peak memory", bytes_in_words(world.max(peak_memory())) + " per rank");
  const auto add_time = [&](std::string_view label, std::string name, double seconds) {
    std::replace(name.begin(), name.end(), '_', ' ');
    rows += row(label, fmt::format("{:<22}{:9.3f}", name, seconds));
  };
  add_time("seconds", "read", world.max(times.read));
  add_time("", "solve", report.seconds);
  for (const PhaseTime& phase : report.phases) add_time("", "  " + phase.name, phase.seconds);
  add_time("", "write", world.max(times.write));
  return rows;
}

void warn_of_shortfalls(const Console& console, const Report& report, const io::Task& task) {
  const Options& options = task.options;
  if (std::ssize(report.values) < task.part.count) {
    console.warn(fmt::format("{} were asked for, but after those that are dropped there are only {} in all",
                             counted(task.part.count, "value"), task.spectrum_size));
  }
  if (report.outcome == Outcome::step_limit) {
    const bool limited = options.max_steps >= 0 && report.steps >= options.max_steps;
    console.warn(fmt::format("not converged after {}; the values are those so far. {}", counted(report.steps, "step"),
                             limited ? "Raise --max-steps to go further"
                                     : "The iteration stopped gaining; another --preconditioner may do better"));
  }
  warn_if_not_certified(console, report);
  if (report.unresolved == 0) return;
  const bool one = report.unresolved == 1;
  const std::string fault =
      options.accuracy == Accuracy::relative
          ? fmt::format("{} not resolved: the error bound is not small against the value", one ? "is" : "are")
          : fmt::format(
                "{} no certain digit, because {}", one ? "has" : "have",
                options.shift.is_set()
                    ? "the shift leaves A - shift B ill-conditioned; try --accuracy relative"
                    : "B is ill-conditioned; try --accuracy relative, or --b-cutoff for a nearly dependent basis");
  console.warn(fmt::format("{} of {} values {}. With -o, /error_bounds shows which", report.unresolved,
                           report.values.size(), fault));
}

}  // namespace lili::cli
