/// One call of a ScaLAPACK routine. An argument has the same name, and the same meaning, in every routine that has it.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <string_view>

#include "capi/argument_check.hpp"

namespace lili::capi {

class Arguments;
struct WorkSizes;

/// What the routines differ in.
struct Routine {
  std::string_view name;
  std::span<const std::string_view> arguments;
  /// Calls a function that has this routine's arguments.
  void (*invoke)(void* function, void* const* values);
  /// Null for a routine that lili passes on.
  WorkSizes (*workspace)(const Grid&, const Arguments&);
  /// An argument for which ScaLAPACK's INFO gives a wrong position, and that position.
  std::string_view misplaced;
  int misplaced_position = 0;

  [[nodiscard]] bool complex() const { return name[1] == 'z'; }
};

class Arguments {
 public:
  /// Fortran passes everything by reference. pzhegvx has the longest list.
  using Values = std::array<void*, 36>;

  Arguments(const Routine& routine, const Values& values) : routine_(&routine), values_(values) {}

  [[nodiscard]] const Routine& routine() const { return *routine_; }
  [[nodiscard]] bool has(std::string_view name) const { return index(name) < routine_->arguments.size(); }
  /// As INFO counts it.
  [[nodiscard]] int position(std::string_view name) const {
    return name == routine_->misplaced ? routine_->misplaced_position : static_cast<int>(index(name)) + 1;
  }

  /// Null if the routine has no such argument.
  template <class T>
  [[nodiscard]] T* pointer(std::string_view name) const {
    return has(name) ? static_cast<T*>(values_[index(name)]) : nullptr;
  }
  [[nodiscard]] int integer(std::string_view name) const { return *static_cast<int*>(values_.at(index(name))); }
  [[nodiscard]] double real(std::string_view name) const { return *static_cast<double*>(values_.at(index(name))); }
  [[nodiscard]] char letter(std::string_view name) const {
    return capital(*static_cast<char*>(values_.at(index(name))));
  }
  /// A, IA, JA and DESCA.
  template <class T>
  [[nodiscard]] Operand<T> matrix(std::string_view name) const {
    const auto follower = [&](int which) { return static_cast<const int*>(values_.at(index(name) + which)); };
    return {pointer<T>(name), {*follower(Argument::row), *follower(Argument::column), follower(Argument::descriptor)}};
  }
  [[nodiscard]] Placement placement(std::string_view name) const { return matrix<const double>(name).at; }

  /// Does nothing if the routine has no such argument.
  void replace(std::string_view name, void* value, Argument::Follower follower = Argument::itself) {
    if (has(name)) values_.at(index(name) + follower) = value;
  }

  [[nodiscard]] bool svd() const { return has("jobu"); }
  [[nodiscard]] int rows() const { return integer(svd() ? "m" : "n"); }
  [[nodiscard]] int columns() const { return integer("n"); }
  [[nodiscard]] int context() const { return pointer<int>("desca")[entry::context]; }
  [[nodiscard]] double* values() const { return pointer<double>(svd() ? "s" : "w"); }
  [[nodiscard]] bool query() const {
    const auto asks = [&](std::string_view length) { return has(length) && integer(length) == -1; };
    return asks("lwork") || asks("lrwork") || asks("liwork");
  }

  /// Calls ScaLAPACK's own routine. Returns false if the loader knows of none, as with a static ScaLAPACK.
  [[nodiscard]] bool call_scalapack() const;

 private:
  [[nodiscard]] std::size_t index(std::string_view name) const {
    return std::find(routine_->arguments.begin(), routine_->arguments.end(), name) - routine_->arguments.begin();
  }

  const Routine* routine_;
  Values values_;
};

/// Answers a call, and sets its INFO. Nothing is thrown into Fortran.
void dispatch(const Arguments& call) noexcept;

}  // namespace lili::capi
