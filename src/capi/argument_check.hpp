/// Checks of ScaLAPACK-style argument lists, for the C interface and the drop-in.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "lili/error.hpp"
#include "lili/grid.hpp"
#include "lili/matrix_view.hpp"
#include "matrix/axis.hpp"

namespace lili::capi {

/// The entries of a descriptor, counted from 0.
namespace entry {
enum : int { type, context, rows, columns, row_block, column_block, row_source, column_source, leading };
}

/// An argument's name and its place in ScaLAPACK's list, counted from 1.
struct Argument {
  std::string name;
  int position = 0;
  int descriptor_entry = 0;  ///< counted from 1; 0 for the argument as a whole

  /// ScaLAPACK's INFO for a fault in this argument.
  [[nodiscard]] int info() const { return descriptor_entry == 0 ? -position : -(100 * position + descriptor_entry); }
};

class BadArgument : public Error {
 public:
  BadArgument(int info, const std::string& message) : Error(Cause::argument, message), info_(info) {}
  [[nodiscard]] int info() const noexcept { return info_; }

 private:
  int info_;
};

/// A matrix size and the argument that gave it.
struct Size {
  int value = 0;
  Argument argument;
};

/// Where a submatrix starts, counted from 1, in the array that a descriptor describes.
struct Placement {
  int row = 1;
  int column = 1;
  const int* descriptor = nullptr;

  /// The distribution of the submatrix. These three need a placement that has passed the checks.
  [[nodiscard]] detail::Axis row_axis(const Grid& grid, Index rows) const;
  [[nodiscard]] detail::Axis column_axis(const Grid& grid, Index columns) const;
  [[nodiscard]] Layout layout(const Grid& grid, Index rows, Index columns) const;
};

/// The four arguments A, IA, JA, DESCA.
template <class T>
struct Operand {
  T* data = nullptr;
  Placement at;

  [[nodiscard]] MatrixView<T> view(const Grid& grid, Index rows, Index columns) const {
    return {data, at.layout(grid, rows, columns)};
  }
};

/// Collects each rank's faults, so that all ranks report the one that comes first in the argument list.
class ArgumentCheck {
 public:
  /// In a workspace query, the arrays need not exist yet.
  ArgumentCheck(const Grid& grid, int context, bool query = false) : grid_(grid), context_(context), query_(query) {}

  /// `complaint` completes a sentence that starts with the argument's name. Returns `ok`.
  bool require(bool ok, const Argument& argument, std::string_view complaint);
  /// The value must be the same on all ranks. Register a value before those whose registration depends on it.
  void same(int value, const Argument& argument);

  /// One of the capital letters in `choices`.
  void letter(char value, std::string_view choices, const Argument& argument);
  void size(const Size& size);
  void array(const void* data, bool needed, const Argument& argument);
  /// `argument` is the array; its row, column and descriptor follow it in the list.
  void matrix(const void* data, const Placement& at, const Size& rows, const Size& columns, const Argument& argument);

  /// Collective. Throws BadArgument on all ranks if any has found a fault.
  void agree();

 private:
  void agree_on_faults() const;
  void agree_on_values() const;

  struct Fault {
    Argument argument;
    std::string message;
  };

  const Grid& grid_;
  int context_;
  bool query_;
  std::vector<Fault> faults_;
  std::vector<Size> shared_;
};

/// Letter arguments are read in either case, whatever the locale.
constexpr char capital(char letter) { return letter >= 'a' && letter <= 'z' ? letter - 'a' + 'A' : letter; }

}  // namespace lili::capi
