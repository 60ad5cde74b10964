#include "bench/json.hpp"

#include <fmt/core.h>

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
                     R"("traffic": {{{}}}, "values": {}, "bounds": {}}})",
                     record.grid_rows, record.grid_columns, record.threads, numbers(record.seconds),
                     joined(record.reports, phase_times), first.outcome == Outcome::converged, first.path, first.steps,
                     first.pivots, number(record.residual), number(record.orthogonality),
                     joined(record.traffic, phase_traffic), numbers(first.values), numbers(first.error_bounds));
}

}  // namespace

std::string to_json(const std::vector<double>& reference, const std::vector<Record>& records) {
  return fmt::format(R"({{"reference": {}, "results": [{}]}})", numbers(reference), joined(records, entry));
}

}  // namespace lili::bench
