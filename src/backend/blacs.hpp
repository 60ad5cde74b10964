#pragma once

#include <array>

#include "backend/comm.hpp"

namespace lili::detail {

/// A ScaLAPACK array descriptor.
using Descriptor = std::array<int, 9>;

/// What BLACS knows of a context. A rank outside it has row = −1 and no communicator.
struct BlacsInfo {
  int rows = -1;
  int columns = -1;
  int row = -1;
  int column = -1;
};
BlacsInfo blacs_info(int context);
/// The communicator of a context that this rank is in, with the ranks in row-major order. BLACS owns it.
MPI_Comm blacs_comm(int context);

/// PBLAS keeps one set of message patterns for the whole process, and some ScaLAPACK routines leave it changed.
/// Ranks that differ in it deadlock in their next PBLAS call, which may be the host program's.
/// This starts from the defaults and then restores what it found.
class DefaultTopologies {
 public:
  DefaultTopologies();
  DefaultTopologies(const DefaultTopologies&) = delete;
  DefaultTopologies& operator=(const DefaultTopologies&) = delete;
  ~DefaultTopologies();

 private:
  std::array<char, 6> saved_{};  ///< broadcasts, then combines; each by row, by column and over all
};

/// Owns a BLACS context on the leading rows × columns corner of a row-major grid that is `grid_columns` wide.
/// Making one is collective over `comm`; ranks outside the corner get the handle −1.
class BlacsContext {
 public:
  BlacsContext(const Comm& comm, int grid_columns, int rows, int columns);
  BlacsContext(const BlacsContext&) = delete;
  BlacsContext& operator=(const BlacsContext&) = delete;
  ~BlacsContext();

  [[nodiscard]] int handle() const { return handle_; }
  [[nodiscard]] bool member() const { return handle_ >= 0; }

 private:
  int handle_ = -1;
};

}  // namespace lili::detail
