#include "python/options.hpp"

#include <fmt/format.h>

#include "options/table.hpp"

namespace lili::python {
namespace {

namespace py = pybind11;
using detail::OptionEntry;
using detail::OptionValue;

template <class Whole>
OptionValue value_from(const py::object& given, Whole /*type*/) {
  const auto whole = py::reinterpret_steal<py::object>(PyNumber_Index(given.ptr()));
  if (!whole) throw py::error_already_set();
  try {
    return whole.cast<Whole>();
  } catch (const py::cast_error&) {
    throw py::value_error(fmt::format("the number {} is out of range", std::string(py::repr(given))));
  }
}
OptionValue value_from(const py::object& given, bool /*type*/) { return static_cast<bool>(py::bool_(given)); }
OptionValue value_from(const py::object& given, const std::string& /*type*/) { return std::string(py::str(given)); }
OptionValue value_from(const py::object& given, double /*type*/) {
  const double value = PyFloat_AsDouble(given.ptr());
  if (PyErr_Occurred() != nullptr) throw py::error_already_set();
  return value;
}
OptionValue value_from(const py::object& given, Shift /*type*/) {
  if (!py::isinstance<py::str>(given)) return Shift::at(std::get<double>(value_from(given, 0.0)));
  return given.cast<std::string>() == "auto" ? Shift::automatic() : Shift::at(std::nan(""));
}

template <class Value>
py::object object_of(const Value& value) {
  return py::cast(value);
}
py::object object_of(Shift shift) { return shift == Shift::automatic() ? py::cast("auto") : py::cast(shift.value); }

/// Calls take(entry, value) for each keyword that is not None.
template <class Take>
void for_each_keyword(const py::dict& keywords, Take take) {
  for (const auto& [key, item] : keywords) {
    const auto name = key.template cast<std::string>();
    const OptionEntry* entry = detail::find_option(name);
    if (entry == nullptr) throw py::type_error(fmt::format("got an unexpected keyword argument '{}'", name));
    if (item.is_none() && entry->choices.empty()) continue;
    const auto given = py::reinterpret_borrow<py::object>(item);
    const OptionValue value = std::visit([&](const auto& type) { return value_from(given, type); }, entry->standard());
    if (const auto wanted = entry->objection(value)) {
      throw py::value_error(fmt::format("{} must be {}, not {}", name, *wanted, std::string(py::repr(given))));
    }
    take(*entry, value);
  }
}

}  // namespace

Options options_from(const py::dict& keywords) {
  Options options;
  for_each_keyword(keywords, [&](const OptionEntry& entry, const OptionValue& value) { entry.set(options, value); });
  return options;
}

py::dict checked_options(const py::dict& keywords) {
  py::dict checked;
  for_each_keyword(keywords, [&](const OptionEntry& entry, const OptionValue& value) {
    if (value == entry.standard()) return;
    checked[py::cast(entry.name)] = std::visit([](const auto& held) { return object_of(held); }, value);
  });
  return checked;
}

py::list option_names() {
  py::list names;
  for (const OptionEntry& entry : detail::option_table()) names.append(entry.name);
  return names;
}

}  // namespace lili::python
