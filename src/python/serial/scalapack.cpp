/// BLACS and ScaLAPACK for one rank, where a block-cyclic array is an ordinary one and LAPACK does the work.
/// The workspaces that backend/scalapack.cpp gives to ScaLAPACK are large enough for LAPACK.
#include <mpi.h>

#include <algorithm>
#include <cstddef>

#include "backend/scalar.hpp"
#include "python/serial/serial.hpp"

using In = const int*;
using Text = const char*;
using Length = std::size_t;  // of a character argument, which Fortran passes unseen
using lili::detail::Complex;
using lili::detail::ComplexFloat;
template <class T>
using Geqrf = void(In, In, T*, In, T*, T*, In, int*);
template <class T>
using Orgqr = void(In, In, In, T*, In, const T*, T*, In, int*);
template <class T>
using Potrf = void(Text, In, T*, In, int*, Length);
template <class T>
using Trtri = void(Text, Text, In, T*, In, int*, Length, Length);
template <class T>
using Trsm = void(Text, Text, Text, Text, In, In, const T*, const T*, In, T*, In, Length, Length, Length, Length);

namespace {

In leading(In descriptor) { return descriptor + 8; }

/// The entry (i, j), counted from 1.
template <class T>
T* at(T* a, In i, In j, In descriptor) {
  return a + (*i - 1) + std::ptrdiff_t{*j - 1} * *leading(descriptor);
}

template <class T>
void copy_square(int n, const T* from, In from_descriptor, T* to, In to_descriptor) {
  for (std::ptrdiff_t j = 0; j < n; ++j) {
    std::copy_n(from + j * *leading(from_descriptor), n, to + j * *leading(to_descriptor));
  }
}

}  // namespace

extern "C" {

void ssyevd_(Text, Text, In, float*, In, float*, float*, In, int*, In, int*, Length, Length);
void cheevd_(Text, Text, In, ComplexFloat*, In, float*, ComplexFloat*, In, float*, In, int*, In, int*, Length, Length);
void dgeqp3_(In, In, double*, In, int*, double*, double*, In, int*);
void zgeqp3_(In, In, Complex*, In, int*, Complex*, Complex*, In, double*, int*);
Geqrf<double> dgeqrf_;
Geqrf<Complex> zgeqrf_;
Orgqr<double> dorgqr_;
Orgqr<Complex> zungqr_;
Potrf<double> dpotrf_;
Potrf<Complex> zpotrf_;
Trtri<double> dtrtri_;
Trtri<Complex> ztrtri_;
Trsm<double> dtrsm_;
Trsm<Complex> ztrsm_;

void __wrap_Cblacs_pinfo(int* rank, int* size) {
  LILI_UNLESS_SERIAL(Cblacs_pinfo, rank, size);
  *rank = 0;
  *size = 1;
}

int __wrap_Csys2blacs_handle(MPI_Comm comm) {
  LILI_UNLESS_SERIAL(Csys2blacs_handle, comm);
  return 0;
}

void __wrap_Cfree_blacs_system_handle(int handle) { LILI_UNLESS_SERIAL(Cfree_blacs_system_handle, handle); }

void __wrap_Cblacs_gridmap(int* context, int* map, int map_rows, int rows, int columns) {
  LILI_UNLESS_SERIAL(Cblacs_gridmap, context, map, map_rows, rows, columns);
  *context = 0;
}

void __wrap_Cblacs_gridinfo(int context, int* rows, int* columns, int* row, int* column) {
  LILI_UNLESS_SERIAL(Cblacs_gridinfo, context, rows, columns, row, column);
  *rows = *columns = 1;
  *row = *column = 0;
}

void __wrap_Cblacs_gridexit(int context) { LILI_UNLESS_SERIAL(Cblacs_gridexit, context); }

void __wrap_pssyevd_(Text job, Text uplo, In n, float* a, In ia, In ja, In da, float* w, float* z, In iz, In jz, In dz,
                     float* work, In lwork, int* iwork, In liwork, int* info, Length l1, Length l2) {
  LILI_UNLESS_SERIAL(pssyevd_, job, uplo, n, a, ia, ja, da, w, z, iz, jz, dz, work, lwork, iwork, liwork, info, l1, l2);
  ssyevd_(job, uplo, n, at(a, ia, ja, da), leading(da), w, work, lwork, iwork, liwork, info, l1, l2);
  copy_square(*n, at(a, ia, ja, da), da, at(z, iz, jz, dz), dz);
}

void __wrap_pcheevd_(Text job, Text uplo, In n, ComplexFloat* a, In ia, In ja, In da, float* w, ComplexFloat* z, In iz,
                     In jz, In dz, ComplexFloat* work, In lwork, float* rwork, In lrwork, int* iwork, In liwork,
                     int* info, Length l1, Length l2) {
  LILI_UNLESS_SERIAL(pcheevd_, job, uplo, n, a, ia, ja, da, w, z, iz, jz, dz, work, lwork, rwork, lrwork, iwork, liwork,
                     info, l1, l2);
  cheevd_(job, uplo, n, at(a, ia, ja, da), leading(da), w, work, lwork, rwork, lrwork, iwork, liwork, info, l1, l2);
  copy_square(*n, at(a, ia, ja, da), da, at(z, iz, jz, dz), dz);
}

void __wrap_pdgeqpf_(In m, In n, double* a, In ia, In ja, In da, int* pivots, double* tau, double* work, In lwork,
                     int* info) {
  LILI_UNLESS_SERIAL(pdgeqpf_, m, n, a, ia, ja, da, pivots, tau, work, lwork, info);
  std::fill_n(pivots, *n, 0);  // every column is free to move
  dgeqp3_(m, n, at(a, ia, ja, da), leading(da), pivots, tau, work, lwork, info);
}

void __wrap_pzgeqpf_(In m, In n, Complex* a, In ia, In ja, In da, int* pivots, Complex* tau, Complex* work, In lwork,
                     double* rwork, In lrwork, int* info) {
  LILI_UNLESS_SERIAL(pzgeqpf_, m, n, a, ia, ja, da, pivots, tau, work, lwork, rwork, lrwork, info);
  std::fill_n(pivots, *n, 0);
  zgeqp3_(m, n, at(a, ia, ja, da), leading(da), pivots, tau, work, lwork, rwork, info);
}

void __wrap_pdgeqrf_(In m, In n, double* a, In ia, In ja, In da, double* tau, double* work, In lwork, int* info) {
  LILI_UNLESS_SERIAL(pdgeqrf_, m, n, a, ia, ja, da, tau, work, lwork, info);
  dgeqrf_(m, n, at(a, ia, ja, da), leading(da), tau, work, lwork, info);
}

void __wrap_pzgeqrf_(In m, In n, Complex* a, In ia, In ja, In da, Complex* tau, Complex* work, In lwork, int* info) {
  LILI_UNLESS_SERIAL(pzgeqrf_, m, n, a, ia, ja, da, tau, work, lwork, info);
  zgeqrf_(m, n, at(a, ia, ja, da), leading(da), tau, work, lwork, info);
}

void __wrap_pdorgqr_(In m, In n, In k, double* a, In ia, In ja, In da, const double* tau, double* work, In lwork,
                     int* info) {
  LILI_UNLESS_SERIAL(pdorgqr_, m, n, k, a, ia, ja, da, tau, work, lwork, info);
  dorgqr_(m, n, k, at(a, ia, ja, da), leading(da), tau, work, lwork, info);
}

void __wrap_pzungqr_(In m, In n, In k, Complex* a, In ia, In ja, In da, const Complex* tau, Complex* work, In lwork,
                     int* info) {
  LILI_UNLESS_SERIAL(pzungqr_, m, n, k, a, ia, ja, da, tau, work, lwork, info);
  zungqr_(m, n, k, at(a, ia, ja, da), leading(da), tau, work, lwork, info);
}

void __wrap_pdpotrf_(Text uplo, In n, double* a, In ia, In ja, In da, int* info, Length l1) {
  LILI_UNLESS_SERIAL(pdpotrf_, uplo, n, a, ia, ja, da, info, l1);
  dpotrf_(uplo, n, at(a, ia, ja, da), leading(da), info, l1);
}

void __wrap_pzpotrf_(Text uplo, In n, Complex* a, In ia, In ja, In da, int* info, Length l1) {
  LILI_UNLESS_SERIAL(pzpotrf_, uplo, n, a, ia, ja, da, info, l1);
  zpotrf_(uplo, n, at(a, ia, ja, da), leading(da), info, l1);
}

void __wrap_pdtrtri_(Text uplo, Text diag, In n, double* a, In ia, In ja, In da, int* info, Length l1, Length l2) {
  LILI_UNLESS_SERIAL(pdtrtri_, uplo, diag, n, a, ia, ja, da, info, l1, l2);
  dtrtri_(uplo, diag, n, at(a, ia, ja, da), leading(da), info, l1, l2);
}

void __wrap_pztrtri_(Text uplo, Text diag, In n, Complex* a, In ia, In ja, In da, int* info, Length l1, Length l2) {
  LILI_UNLESS_SERIAL(pztrtri_, uplo, diag, n, a, ia, ja, da, info, l1, l2);
  ztrtri_(uplo, diag, n, at(a, ia, ja, da), leading(da), info, l1, l2);
}

void __wrap_pdtrsm_(Text side, Text uplo, Text op, Text diag, In m, In n, const double* alpha, const double* a, In ia,
                    In ja, In da, double* b, In ib, In jb, In db) {
  LILI_UNLESS_SERIAL(pdtrsm_, side, uplo, op, diag, m, n, alpha, a, ia, ja, da, b, ib, jb, db);
  dtrsm_(side, uplo, op, diag, m, n, alpha, at(a, ia, ja, da), leading(da), at(b, ib, jb, db), leading(db), 1, 1, 1, 1);
}

void __wrap_pztrsm_(Text side, Text uplo, Text op, Text diag, In m, In n, const Complex* alpha, const Complex* a, In ia,
                    In ja, In da, Complex* b, In ib, In jb, In db) {
  LILI_UNLESS_SERIAL(pztrsm_, side, uplo, op, diag, m, n, alpha, a, ia, ja, da, b, ib, jb, db);
  ztrsm_(side, uplo, op, diag, m, n, alpha, at(a, ia, ja, da), leading(da), at(b, ib, jb, db), leading(db), 1, 1, 1, 1);
}

}  // extern "C"
