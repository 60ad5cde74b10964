/// ScaLAPACK's argument lists, and how they map to the C++ interface. Letters are capitals here.
#pragma once

#include <algorithm>
#include <cfenv>

#include "capi/argument_check.hpp"
#include "lili/lili.hpp"

namespace lili::capi {

/// The leading arguments of pdsyevd.
template <Scalar T>
struct EigCall {
  char jobz = 'N';
  char uplo = 'L';
  int n = 0;
  Operand<const T> a;
  double* w = nullptr;
  Operand<T> z;
  bool warm_start = false;  ///< Z holds a start on entry

  /// `triangles` are the letters that `uplo` may be.
  void describe(ArgumentCheck& check, std::string_view triangles) const;
  /// Collective, for arguments that have passed the checks.
  Report solve(const Grid& grid, Options options, const Metric<T>* metric = nullptr) const;
};

/// The leading arguments of pdgesvd.
template <Scalar T>
struct SvdCall {
  char jobu = 'N';
  char jobvt = 'N';
  int m = 0;
  int n = 0;
  Operand<const T> a;
  double* s = nullptr;
  Operand<T> u;
  Operand<T> vt;

  [[nodiscard]] int k() const { return std::min(m, n); }
  void describe(ArgumentCheck& check) const;
  /// Collective, for arguments that have passed the checks.
  [[nodiscard]] Report solve(const Grid& grid, const Options& options) const;
};

Triangle triangle_of(char uplo);

/// Whether MPI is running and this rank is in the context.
bool in_context(int context);

/// Fortran programs often trap on overflow or flush subnormals to zero, and the solver relies on neither happening.
/// This sets IEEE's defaults for the calling thread, and then restores the caller's modes and flags.
class DefaultArithmetic {
 public:
  DefaultArithmetic() {
    std::fegetenv(&callers_);
    std::fesetenv(FE_DFL_ENV);
  }
  DefaultArithmetic(const DefaultArithmetic&) = delete;
  DefaultArithmetic& operator=(const DefaultArithmetic&) = delete;
  ~DefaultArithmetic() { std::fesetenv(&callers_); }

 private:
  std::fenv_t callers_{};
};

}  // namespace lili::capi
