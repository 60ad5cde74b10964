#include "capi/drop_in/elpa/handle.hpp"

#include <fmt/format.h>

#include <cstring>
#include <mutex>
#include <set>

#include "capi/drop_in/elpa/call.hpp"
#include "capi/drop_in/loader.hpp"

namespace lili::capi::elpa {
namespace {

/// How gfortran passes a polymorphic argument. The object is the handle of the C interface.
struct ClassDescriptor {
  void* object;
  const void* method_table;
};

constexpr const char* table_symbol = "__elpa_impl_MOD___vtab_elpa_impl_Elpa_impl_t";
constexpr const char* is_set_symbol = "__elpa_impl_MOD_elpa_is_set";
constexpr const char* get_symbol = "elpa_get_integer";
constexpr const char* solver_symbol = "__elpa_impl_MOD_elpa_eigenvectors_a_h_a_d";
/// The number in the library's name, from 2022.11 to 2026.02. ELPA raises it when it changes an interface.
constexpr std::string_view known_interface = "19";

std::mutex trials_mutex;
std::set<void*> trials;

void* object_of(const void* self) { return static_cast<const ClassDescriptor*>(self)->object; }

Origin table_of(const void* self) { return origin_of(static_cast<const ClassDescriptor*>(self)->method_table); }

std::string doubt_of_file(const std::string& file) {
  for (const char* symbol : {table_symbol, is_set_symbol, get_symbol, solver_symbol}) {
    if (find_in(file, symbol) != nullptr) continue;
    return fmt::format("{} has no {}; lili knows ELPA 2022.11 to 2026.02, built with gfortran", file, symbol);
  }
  constexpr std::string_view suffix = ".so.";
  const std::size_t start = file.rfind(suffix);
  if (start == std::string::npos) return "";
  const std::string version = file.substr(start + suffix.size());
  if (version.substr(0, version.find('.')) == known_interface) return "";
  return fmt::format("{} has another interface than libelpa.so.{}, which lili knows", file, known_interface);
}

}  // namespace

std::string doubt_of_library(const void* function) { return doubt_of_file(origin_of(function).file); }

// The loader fills the table of methods, with the drop-in's, unless the linker has done so before.
std::string why_unreachable() {
  const void* const solver = find_behind(solver_symbol);
  if (solver == nullptr) return "";
  const std::string file = origin_of(solver).file;
  if (!table_holds(find_in(file, table_symbol), solver)) return "";
  return fmt::format(
      "{} calls its own solvers directly, as it does if it was linked with -Bsymbolic-functions or is loaded before "
      "the drop-in; link ELPA without that flag, and preload the drop-in",
      file);
}

// A process may hold two builds, with and without OpenMP, and the table tells which has made the handle.
void* find_method(const void* self, const char* symbol) {
  const Origin table = table_of(self);
  return table.symbol == table_symbol ? find_in(table.file, symbol) : find_behind(symbol);
}

void record_trial(const void* self) {
  const std::lock_guard lock(trials_mutex);
  trials.insert(object_of(self));
}

bool Handle::take_trial() const {
  const std::lock_guard lock(trials_mutex);
  return trials.erase(object_of(self_)) > 0;
}

Handle::Handle(const void* self) : self_(self) {
  const Origin table = table_of(self);
  if (table.symbol != table_symbol) throw Error(Cause::argument, "its handle has a layout that lili does not know");
  if (const std::string doubt = doubt_of_file(table.file); !doubt.empty()) throw Error(Cause::argument, doubt);
  get_integer_ = reinterpret_cast<decltype(get_integer_)>(find_in(table.file, get_symbol));
  is_set_ = reinterpret_cast<decltype(is_set_)>(find_in(table.file, is_set_symbol));
}

std::optional<int> Handle::get(const char* key) const {
  int value = 0;
  int error = failure;
  get_integer_(object_of(self_), key, &value, &error);
  return error == success ? std::optional(value) : std::nullopt;
}

bool Handle::is_set(const char* key) const { return is_set_(self_, key, std::strlen(key)) == 1; }

}  // namespace lili::capi::elpa
