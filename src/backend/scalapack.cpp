#include "backend/scalapack.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <utility>

#include "backend/blas.hpp"
#include "backend/fortran.hpp"
#include "backend/threads.hpp"

using In = const int*;
using Length = std::size_t;  // of a character argument, which Fortran passes unseen
using lili::detail::Complex;
using lili::detail::ComplexFloat;
template <class T>
using Geqrf = void(In, In, T*, In, In, In, T*, T*, In, int*);
template <class T>
using Orgqr = void(In, In, In, T*, In, In, In, const T*, T*, In, int*);
template <class T>
using Potrf = void(const char*, In, T*, In, In, In, int*, Length);
template <class T>
using Trtri = void(const char*, const char*, In, T*, In, In, In, int*, Length, Length);
template <class T>
using Triangular = void(const char*, const char*, const char*, const char*, In, In, const T*, const T*, In, In, In, T*,
                        In, In, In);

extern "C" {
void pssyevd_(const char*, const char*, In, float*, In, In, In, float*, float*, In, In, In, float*, In, int*, In, int*,
              Length, Length);
void pcheevd_(const char*, const char*, In, ComplexFloat*, In, In, In, float*, ComplexFloat*, In, In, In, ComplexFloat*,
              In, float*, In, int*, In, int*, Length, Length);
Geqrf<double> pdgeqrf_;
Geqrf<Complex> pzgeqrf_;
void pdgeqpf_(In, In, double*, In, In, In, int*, double*, double*, In, int*);
void pzgeqpf_(In, In, Complex*, In, In, In, int*, Complex*, Complex*, In, double*, In, int*);
Orgqr<double> pdorgqr_;
Orgqr<Complex> pzungqr_;
Potrf<double> pdpotrf_;
Potrf<Complex> pzpotrf_;
Trtri<double> pdtrtri_;
Trtri<Complex> pztrtri_;
Triangular<double> pdtrsm_;
Triangular<Complex> pztrsm_;
}

namespace lili::detail {
namespace {

const int one = 1;

/// What must hold during each call.
struct Call {
  DefaultTopologies topologies;
  Team::Loan threads;
};

/// The largest local array of any rank, in whole blocks, and the width of the grid. Zeros outside the context.
struct Extent {
  template <class T>
  explicit Extent(const Array<T>& a) {
    if (!a.member()) return;
    const BlacsInfo grid = blacs_info(a.descriptor[1]);
    rows = ceil_div(ceil_div(a.rows(), a.block()), grid.rows) * a.block();
    columns = ceil_div(ceil_div(a.columns(), a.block()), grid.columns) * a.block();
    processes = grid.rows + grid.columns;
  }
  Index rows = 0;
  Index columns = 0;
  Index processes = 0;
};

/// A workspace whose size every rank has checked against the 32-bit limit.
template <class T>
struct Work {
  Work(const Comm& comm, Index count) : size(narrow_together(comm, count)), buffer(comm, count) {}
  static int narrow_together(const Comm& comm, Index count) {
    if (comm.max(count) > std::numeric_limits<int>::max()) {
      throw Error(Cause::too_large, "a ScaLAPACK workspace passes its 32-bit limit; use more ranks");
    }
    return static_cast<int>(count);
  }
  [[nodiscard]] T* data() const { return buffer.data(); }

  int size;
  Buffer<T> buffer;
};

/// The workspace of a QR factorisation is a whole block of columns, as the descriptor gives it. A matrix that is
/// narrower than a block lies the same way in a block of its own width.
template <class T>
Array<T> with_narrow_block(Array<T> a) {
  a.descriptor[5] = narrow(std::clamp<Index>(a.columns(), 1, a.block()));
  return a;
}

template <class T>
Work<T> qr_workspace(const Array<T>& a) {
  const Extent extent(a);
  const Index panel = a.descriptor[5];
  return {*a.comm, panel * (extent.rows + extent.columns + 2 * a.block()) + 4 * (a.columns() + a.block()) + 16};
}

void check_qr(const Comm& comm, int info) {
  if (comm.any(info != 0)) throw Error(Cause::runtime, "ScaLAPACK's QR factorisation refused its arguments");
}

/// Householder QR in place (m ≥ n): R on and above the diagonal, and the reflectors below. Returns their factors.
template <class T>
std::vector<T> pgeqrf(const Array<T>& a) {
  const Call call;
  const Work<T> work = qr_workspace(a);
  std::vector<T> taus(a.columns() + a.block());
  int info = 0;
  if (a.member()) {
    routine<T>(pdgeqrf_, pdgeqrf_, pzgeqrf_, pzgeqrf_)(Int(a.rows()), Int(a.columns()), a.data, &one, &one,
                                                       a.descriptor.data(), taus.data(), work.data(), &work.size,
                                                       &info);
  }
  check_qr(*a.comm, info);
  return taus;
}

/// pgeqrf with column pivoting. The order of the columns is not kept.
template <class T>
std::vector<T> pgeqpf(const Array<T>& a) {
  const Call call;
  const Work<T> work = qr_workspace(a);
  std::vector<T> taus(a.columns() + a.block());
  std::vector<int> pivots(taus.size());
  int info = 0;
  if (a.member()) {
    if constexpr (is_complex<T>) {
      std::vector<double> norms(4 * a.columns() + 16);
      pzgeqpf_(Int(a.rows()), Int(a.columns()), a.data, &one, &one, a.descriptor.data(), pivots.data(), taus.data(),
               work.data(), &work.size, norms.data(), Int(std::ssize(norms)), &info);
    } else {
      pdgeqpf_(Int(a.rows()), Int(a.columns()), a.data, &one, &one, a.descriptor.data(), pivots.data(), taus.data(),
               work.data(), &work.size, &info);
    }
  }
  check_qr(*a.comm, info);
  return taus;
}

/// On several ranks, MKL's p?gemm cuts the context's communicator to 32 bits. Open MPI's is a pointer, which survives
/// that only in a program that is not position-independent.
bool product_would_crash([[maybe_unused]] int context) {
#ifdef OPEN_MPI
  const BlacsInfo grid = blacs_info(context);
  return grid.rows * grid.columns > 1 && dlsym(RTLD_DEFAULT, "PB_CpgemmMPI") != nullptr &&
         !std::in_range<int>(reinterpret_cast<std::intptr_t>(blacs_comm(context)));
#else
  return false;
#endif
}

Index integer_workspace(Index n, const Extent& extent) { return 9 * n + 8 * extent.processes + 130; }

}  // namespace

// ScaLAPACK's own query cannot be used. It leaves out what psormtr and pslasrt need, which gives wrong vectors or a
// hang at small n, and it is returned in a float, which rounds down at large n. This covers each part on every rank.
Index eigensolver_workspace(Index n, Index block, Index local_rows, Index local_columns) {
  return 1 + 16 * n + 2 * local_rows * local_columns + 3 * block * (local_rows + local_columns) + 4 * block * block;
}

template <class T>
bool pheevd(const Array<T>& a, const Array<T>& vectors) {
  if (a.comm->any(a.member() && product_would_crash(a.descriptor[1]))) return false;
  const Call call;
  const Index n = a.rows();
  const Extent extent(a);
  const Index size = eigensolver_workspace(n, a.block(), extent.rows, extent.columns);
  const Work<T> work(*a.comm, size);
  const Work<float> reals(*a.comm, is_complex<T> ? size + extent.rows * extent.columns : 0);
  const Work<int> integers(*a.comm, integer_workspace(n, extent));
  std::vector<float> values(n);
  int info = 0;
  if (a.member()) {
    if constexpr (is_complex<T>) {
      pcheevd_("V", "L", Int(n), a.data, &one, &one, a.descriptor.data(), values.data(), vectors.data, &one, &one,
               vectors.descriptor.data(), work.data(), &work.size, reals.data(), &reals.size, integers.data(),
               &integers.size, &info, 1, 1);
    } else {
      pssyevd_("V", "L", Int(n), a.data, &one, &one, a.descriptor.data(), values.data(), vectors.data, &one, &one,
               vectors.descriptor.data(), work.data(), &work.size, integers.data(), &integers.size, &info, 1, 1);
    }
  }
  return !a.comm->any(info != 0);
}

template <class T>
void porthonormalize(const Array<T>& a, bool pivoted) {
  const Array<T> q = with_narrow_block(a);
  const std::vector<T> taus = pivoted ? pgeqpf(q) : pgeqrf(q);
  const Call call;
  const Work<T> work = qr_workspace(q);
  const Int n(a.columns());
  int info = 0;
  if (a.member()) {
    routine<T>(pdorgqr_, pdorgqr_, pzungqr_, pzungqr_)(Int(a.rows()), n, n, a.data, &one, &one, q.descriptor.data(),
                                                       taus.data(), work.data(), &work.size, &info);
  }
  check_qr(*a.comm, info);
}

template <class T>
Index ppotrf(const Array<T>& a) {
  const Call call;
  int info = 0;
  if (a.member()) {
    routine<T>(pdpotrf_, pdpotrf_, pzpotrf_, pzpotrf_)("L", Int(a.rows()), a.data, &one, &one, a.descriptor.data(),
                                                       &info, 1);
  }
  if (a.comm->any(info < 0)) throw Error(Cause::runtime, "ScaLAPACK's Cholesky factorisation refused its arguments");
  return a.comm->max(info);
}

template <class T>
void ptrtri(const Array<T>& l) {
  const Call call;
  int info = 0;
  if (l.member()) {
    routine<T>(pdtrtri_, pdtrtri_, pztrtri_, pztrtri_)("L", "N", Int(l.rows()), l.data, &one, &one, l.descriptor.data(),
                                                       &info, 1, 1);
  }
  if (l.comm->any(info != 0)) throw Error(Cause::runtime, "ScaLAPACK could not invert a triangular matrix");
}

template <class T>
void ptrsm(Op op, const Array<T>& l, const Array<T>& b) {
  if (!l.member()) return;
  // One rank needs no loan, after which the BLAS's threads would go on spinning on the team's cores.
  if (const BlacsInfo grid = blacs_info(l.descriptor[1]); grid.rows * grid.columns == 1) {
    return trsm<T>(op, b.rows(), b.columns(), l.data, l.leading(), b.data, b.leading());
  }
  const Call call;
  const auto letter = static_cast<char>(op);
  const T alpha = 1;
  routine<T>(pdtrsm_, pdtrsm_, pztrsm_, pztrsm_)("L", "L", &letter, "N", Int(b.rows()), Int(b.columns()), &alpha,
                                                 l.data, &one, &one, l.descriptor.data(), b.data, &one, &one,
                                                 b.descriptor.data());
}

template bool pheevd(const Array<float>&, const Array<float>&);
template bool pheevd(const Array<ComplexFloat>&, const Array<ComplexFloat>&);
#define INSTANTIATE(T)                                  \
  template void porthonormalize(const Array<T>&, bool); \
  template Index ppotrf(const Array<T>&);               \
  template void ptrtri(const Array<T>&);                \
  template void ptrsm(Op, const Array<T>&, const Array<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
