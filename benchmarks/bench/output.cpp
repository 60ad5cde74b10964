#include "bench/output.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace lili::bench {
namespace {

std::string number(const std::optional<double>& value) {
  if (!value) return "null";
  if (std::isnan(*value)) return "NaN";
  if (std::isinf(*value)) return *value > 0 ? "Infinity" : "-Infinity";
  return fmt::format("{}", *value);
}

template <class Range, class Write>
std::string joined(const Range& items, Write write) {
  std::string text;
  for (const auto& item : items) text.append(text.empty() ? "" : ", ").append(write(item));
  return text;
}

template <class Range>
std::string numbers(const Range& values) {
  return fmt::format("[{}]", joined(values, number));
}

std::string phase_times(const Report& report) {
  const auto write = [](const PhaseTime& phase) { return fmt::format(R"("{}": {})", phase.name, phase.seconds); };
  return fmt::format("{{{}}}", joined(report.phases, write));
}

std::string phase_traffic(const PhaseTraffic& phase) {
  return fmt::format(R"("{}": {{"mean": {}, "most": {}}})", phase.name, numbers(phase.mean), numbers(phase.most));
}

std::string entry(const Record& record) {
  const Report& first = record.reports.front();
  return fmt::format(R"({{"grid": "{}x{}", "threads": {}, "seconds": {}, "phases": [{}], "converged": {}, )"
                     R"("path": "{}", "steps": {}, "pivots": {}, "residual": {}, "orthogonality": {}, )"
                     R"("traffic": {{{}}}, "first": {}, "values": {}, "bounds": {}, "radii": {}}})",
                     record.grid_rows, record.grid_columns, record.threads, numbers(record.seconds),
                     joined(record.reports, phase_times), first.outcome == Outcome::converged, first.path, first.steps,
                     first.pivots, number(record.residual), number(record.orthogonality),
                     joined(record.traffic, phase_traffic), record.first, numbers(first.values),
                     numbers(first.error_bounds), numbers(first.radii));
}

std::string summary(const std::vector<double>& reference, const Record& record) {
  const auto fastest = std::min_element(record.seconds.begin(), record.seconds.end()) - record.seconds.begin();
  const Report& report = record.reports[fastest];
  std::string text = fmt::format("  {} on {}x{}: {} s\n", record.solver, record.grid_rows, record.grid_columns,
                                 joined(record.seconds, [](double seconds) { return fmt::format("{:.3f}", seconds); }));
  if (!report.path.empty()) {
    text += fmt::format("    {}; {} steps, {} pivots{}\n", report.path, report.steps, report.pivots,
                        report.outcome == Outcome::converged ? "" : "; NOT CONVERGED");
  }
  for (const PhaseTime& phase : report.phases) text += fmt::format("    {:<20}{:8.3f} s\n", phase.name, phase.seconds);
  if (record.residual) text += fmt::format("    residual {:.1e}\n", *record.residual);
  if (record.orthogonality) text += fmt::format("    orthogonality {:.1e}\n", *record.orthogonality);
  if (!report.radii.empty()) {
    const double norm = std::max(std::abs(report.values.front()), std::abs(report.values.back()));
    text += fmt::format("    radius {:.1e}\n", std::ranges::max(report.radii) / norm);
  }
  if (reference.empty()) return text;
  double error = 0;
  for (Index k = 0; k < std::ssize(report.values); ++k) {
    const double distance = std::abs(report.values[k] - reference[record.first + k]);
    if (std::isnan(distance) || distance > error) error = distance;
  }
  const double norm = std::max(std::abs(reference.front()), std::abs(reference.back()));
  return text + fmt::format("    value error {:.1e}\n", error / norm);
}

}  // namespace

std::string to_text(const std::vector<double>& reference, const std::vector<Record>& records) {
  std::string text;
  for (const Record& record : records) text += summary(reference, record);
  return text;
}

std::string to_json(const std::vector<double>& reference, const std::vector<Record>& records) {
  return fmt::format(R"({{"reference": {}, "results": [{}]}})", numbers(reference), joined(records, entry));
}

}  // namespace lili::bench
