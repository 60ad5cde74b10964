/// Reading ELPA's handle, through ELPA's own functions.
#pragma once

#include <optional>
#include <string>

#include "lili/error.hpp"

namespace lili::capi::elpa {

/// Why the ELPA that defines this function is not one that the drop-in knows. Empty if it is.
std::string doubt_of_library(const void* function);

/// Why the calls of the ELPA in this process pass the drop-in by. Empty if there is none, or if they do not.
std::string why_unreachable();

/// ELPA's own method for the handle `self`, or null.
void* find_method(const void* self, const char* symbol);

/// ELPA's autotuning has begun a trial. Its next step reads the timers of a solve, and crashes if there was none.
void record_trial(const void* self);

class Handle {
 public:
  /// `self` is the first argument of a method. Throws Error if its layout is not the known one.
  explicit Handle(const void* self);

  /// Nothing for a key that this version does not have.
  [[nodiscard]] std::optional<int> get(const char* key) const;
  /// For a key that all versions have.
  [[nodiscard]] bool is_set(const char* key) const;
  /// Whether a trial waits for its solve. It is true once for each.
  [[nodiscard]] bool take_trial() const;

 private:
  const void* self_;
  void (*get_integer_)(void*, const char*, int*, int*) = nullptr;
  int (*is_set_)(const void*, const char*, std::size_t) = nullptr;
};

}  // namespace lili::capi::elpa
