/// One call of a method of ELPA's handle.
#pragma once

#include <string_view>

namespace lili::capi::elpa {

/// ELPA_OK and ELPA_ERROR.
enum : int { success = 0, failure = -1 };

/// What the methods differ in.
struct Method {
  std::string_view name;  ///< as a user knows it
  const char* symbol;
  bool generalized;
  bool vectors;
  bool complex;
  /// Null for a method that lili takes.
  const char* reason_to_pass_on;
};

/// The arguments, in their order. Those that a method does not have are null.
struct Call {
  const Method* method = nullptr;
  const void* self = nullptr;
  void* a = nullptr;
  void* b = nullptr;
  void* ev = nullptr;
  void* q = nullptr;
  const int* is_already_decomposed = nullptr;
  int* error = nullptr;  ///< optional in Fortran

  /// Calls ELPA's own method.
  void call_elpa() const;
  void set_error(int code) const {
    if (error != nullptr) *error = code;
  }
};

/// Answers a call. Nothing is thrown into Fortran.
void dispatch(const Call& call) noexcept;

}  // namespace lili::capi::elpa
