/// From Python's Request and Metric to the library's types, and from its report back.
#pragma once

#include <pybind11/pybind11.h>
#include <unistd.h>

#include <memory>
#include <tuple>
#include <utility>
#include <variant>

#include "backend/scalar.hpp"
#include "lili/lili.hpp"
#include "solve/pencil/form.hpp"

namespace lili::python {

namespace py = pybind11;

template <class Value>
Value get(py::handle object, const char* name) {
  return object.attr(name).cast<Value>();
}

/// The enumerations come as positions in the lists of _request.py.
inline Options options_of(py::handle request) {
  Options options;
  options.triangle = get<bool>(request, "lower") ? Triangle::lower : Triangle::upper;
  options.accuracy = static_cast<Accuracy>(get<int>(request, "accuracy"));
  options.preconditioner = static_cast<Preconditioner>(get<int>(request, "preconditioner"));
  options.tolerance = get<double>(request, "tolerance");
  options.certify = get<bool>(request, "certify");
  options.b_cutoff = get<double>(request, "b_cutoff");
  const auto [kind, shift] = get<std::pair<int, double>>(request, "shift");
  options.shift = {static_cast<Shift::Kind>(kind), shift};
  return options;
}

inline detail::PairForm form_of(py::handle request) { return static_cast<detail::PairForm>(get<int>(request, "type")); }

inline Part part_of(py::handle request) {
  if (!request.attr("indices").is_none()) {
    return std::apply(Part::indices, get<std::pair<Index, Index>>(request, "indices"));
  }
  if (request.attr("interval").is_none()) return {};
  return std::apply(Part::between, get<std::pair<double, double>>(request, "interval"));
}

inline py::dict fields_of(const PartReport& report) {
  const auto bytes = [](const std::vector<double>& numbers) {
    return py::bytearray(reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(double));
  };
  py::dict fields;
  fields["converged"] = report.outcome == Outcome::converged;
  fields["values"] = bytes(report.values);
  fields["error_bounds"] = bytes(report.error_bounds);
  fields["certified"] = report.certified;
  if (report.certified) {
    fields["values_low"] = bytes(report.values_low);
    fields["radii"] = bytes(report.radii);
    fields["vector_bounds"] = bytes(report.vector_bounds);
  }
  fields["first_index"] = report.first;
  fields["unresolved"] = report.unresolved;
  fields["dropped"] = report.dropped;
  fields["shift"] = report.shift;
  fields["steps"] = report.steps;
  fields["pivots"] = report.pivots;
  fields["path"] = report.path;
  fields["seconds"] = report.seconds;
  py::list notes;
  for (const std::string& note : report.notes) notes.append(note);
  fields["notes"] = notes;
  py::list declined;
  for (const std::string& each : report.declined) declined.append(each);
  fields["declined"] = declined;
  const py::dict phases;
  for (const PhaseTime& phase : report.phases) phases[phase.name.c_str()] = phase.seconds;
  fields["phases"] = phases;
  return fields;
}

/// What the capsule of a lili.Metric points to.
struct HeldMetric {
  std::shared_ptr<const Grid> grid;
  std::variant<Metric<double>, Metric<detail::Complex>> metric;
  pid_t maker = getpid();
};

/// Null for None.
inline const HeldMetric* held_by(py::handle capsule) {
  return capsule.is_none() ? nullptr : capsule.cast<py::capsule>().get_pointer<HeldMetric>();
}

}  // namespace lili::python
