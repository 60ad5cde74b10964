/// What a ScaLAPACK program holds, made with ScaLAPACK's own index functions and none of lili's.
#pragma once

#include <gtest/gtest.h>
#include <mpi.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstdlib>
#include <functional>
#include <random>
#include <string>
#include <vector>

#include "backend/scalar.hpp"
#include "support/grids.hpp"

extern "C" {
void Cblacs_pinfo(int* rank, int* size);
void Cblacs_get(int context, int what, int* value);
void Cblacs_gridinit(int* context, const char* order, int rows, int columns);
void Cblacs_gridinfo(int context, int* rows, int* columns, int* row, int* column);
void Cblacs_gridexit(int context);
int Csys2blacs_handle(MPI_Comm comm);
MPI_Comm Cblacs2sys_handle(int handle);
void Cfree_blacs_system_handle(int handle);
int numroc_(const int* n, const int* block, const int* process, const int* source, const int* processes);
int indxl2g_(const int* local, const int* block, const int* process, const int* source, const int* processes);
}

namespace lili::test {

using detail::Complex;

/// A BLACS context on the first rows · columns ranks of a communicator.
struct Context {
  Context(MPI_Comm parent, int grid_rows, int grid_columns, const char* order = "Row") : comm(parent) {
    Cblacs_pinfo(&row, &column);
    const int system = Csys2blacs_handle(comm);
    handle = system;
    Cblacs_gridinit(&handle, order, grid_rows, grid_columns);
    Cfree_blacs_system_handle(system);
    Cblacs_gridinfo(handle, &rows, &columns, &row, &column);
  }
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
  ~Context() {
    if (row >= 0) Cblacs_gridexit(handle);
  }

  [[nodiscard]] bool last() const { return row == rows - 1 && column == columns - 1; }

  MPI_Comm comm;
  int handle = -1;
  int rows = 0;
  int columns = 0;
  int row = 0;
  int column = 0;
};

/// The drop-in follows the reference ScaLAPACK, from which MKL's differs in its workspaces and its refusals.
inline bool has_reference() { return std::getenv("LILI_MKL") == nullptr; }

/// Runs `body` on a sub-communicator while the other ranks sleep. Its ranks are in reverse order, unless ScaLAPACK is
/// MKL's, whose own eigensolvers fail on that.
inline void on_context(int rows, int columns, const char* order, const std::function<void(const Context&)>& body) {
  on_grid(rows, columns, [&](const Grid& grid) {
    const detail::Comm& all = grid.processes().all();
    const detail::Comm reordered = all.split(0, has_reference() ? -all.rank() : all.rank());
    SCOPED_TRACE(order);
    body(Context(reordered.handle(), rows, columns, order));
  });
}

inline void on_each_context(const std::function<void(const Context&)>& body) {
  on_context(1, 1, "Row", body);
  on_context(3, 1, "Row", body);
  on_context(2, 2, "Row", body);
  on_context(2, 3, "Column", body);
}

/// Open MPI and BLACS give a new object the lowest free number, so each leak pushes one of these up.
inline std::array<int, 6> next_handles(const Context& context) {
  const Context next(context.comm, context.rows, context.columns);
  const detail::Comm comm = detail::Comm(context.comm).split(0, 0);
  const int system = Csys2blacs_handle(comm.handle());
  MPI_Group group = MPI_GROUP_NULL;
  const int first = 0;
  MPI_Group all = MPI_GROUP_NULL;
  MPI_Comm_group(comm.handle(), &all);
  MPI_Group_incl(all, 1, &first, &group);
  MPI_Datatype type = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(3, MPI_INT, &type);
  MPI_Op op = MPI_OP_NULL;
  MPI_Op_create([](void*, void*, int*, MPI_Datatype*) {}, 1, &op);
  std::array handles{next.handle,        system,        MPI_Comm_c2f(comm.handle()), MPI_Group_c2f(group),
                     MPI_Type_c2f(type), MPI_Op_c2f(op)};
#ifndef OPEN_MPI
  handles[2] = handles[3] = 0;  // MPICH reuses communicators and groups in an order that shows nothing
#endif
  MPI_Op_free(&op);
  MPI_Type_free(&type);
  MPI_Group_free(&group);
  MPI_Group_free(&all);
  Cfree_blacs_system_handle(system);
  return handles;
}

/// A small matrix, whole on every rank.
template <class T>
struct Dense {
  Dense(int m, int n) : rows(m), columns(n), entries(m * n) {}
  T& operator()(int i, int j) { return entries[i + j * rows]; }
  T operator()(int i, int j) const { return entries[i + j * rows]; }

  int rows;
  int columns;
  std::vector<T> entries;
};

template <class T>
Dense<T> operator*(const Dense<T>& a, const Dense<T>& b) {
  Dense<T> c(a.rows, b.columns);
  for (int j = 0; j < c.columns; ++j) {
    for (int k = 0; k < a.columns; ++k) {
      for (int i = 0; i < c.rows; ++i) c(i, j) += a(i, k) * b(k, j);
    }
  }
  return c;
}

template <class T>
Dense<T> adjoint(const Dense<T>& a) {
  Dense<T> b(a.columns, a.rows);
  for (int j = 0; j < a.columns; ++j) {
    for (int i = 0; i < a.rows; ++i) b(j, i) = detail::conjugate(a(i, j));
  }
  return b;
}

template <class T>
Dense<T> diagonal(const std::vector<double>& values) {
  const int n = static_cast<int>(values.size());
  Dense<T> d(n, n);
  for (int i = 0; i < n; ++i) d(i, i) = values[i];
  return d;
}

template <class T>
Dense<T> identity(int n) {
  return diagonal<T>(std::vector<double>(n, 1));
}

/// The Frobenius norm of the difference, which a NaN does not slip through.
template <class T>
double distance(const Dense<T>& a, const Dense<T>& b) {
  double sum = 0;
  for (std::size_t k = 0; k < a.entries.size(); ++k) sum += std::norm(a.entries[k] - b.entries[k]);
  return std::sqrt(sum);
}

/// Entries of size 1/√max(m, n), so that the 2-norm is about 1.
template <class T>
Dense<T> random_matrix(int m, int n, unsigned seed) {
  std::mt19937 engine(seed);
  std::uniform_real_distribution<double> uniform(-1, 1);
  Dense<T> a(m, n);
  for (T& x : a.entries) {
    x = uniform(engine);
    if constexpr (detail::is_complex<T>) x.imag(uniform(engine));
    x /= std::sqrt(std::max(m, n));
  }
  return a;
}

template <class T>
Dense<T> random_hermitian(int n, unsigned seed, double shift = 0) {
  Dense<T> a = random_matrix<T>(n, n, seed);
  for (int j = 0; j < n; ++j) {
    a(j, j) = std::real(a(j, j)) + shift;
    for (int i = 0; i < j; ++i) a(i, j) = detail::conjugate(a(j, i));
  }
  return a;
}

/// With NaN in the triangle that `uplo` says is not to be read.
template <class T>
Dense<T> only_triangle(Dense<T> a, char uplo) {
  for (int j = 0; j < a.columns && uplo != 'A'; ++j) {
    for (int i = 0; i < j; ++i) (uplo == 'L' ? a(i, j) : a(j, i)) = std::nan("");
  }
  return a;
}

/// How a matrix lies in its array.
struct Storage {
  int row_block = 4;
  int column_block = 4;
  int row_source = 0;
  int column_source = 0;
  int row = 1;
  int column = 1;
  int margin = 0;   ///< rows and columns of the array after the matrix
  int padding = 0;  ///< of the leading dimension

  static Storage random(const Context& context, std::mt19937& engine) {
    const auto below = [&](int end) { return static_cast<int>(engine() % end); };
    return {1 + below(9),  1 + below(9), below(context.rows),         below(context.columns), 1 + below(12),
            1 + below(12), below(4),     below(4) * (context.row + 1)};
  }
};

/// A distributed array that holds a matrix, and a marker everywhere else.
template <class T>
class Array {
 public:
  Array(const Context& context, const Dense<T>& matrix, const Storage& at = {})
      : row(at.row), column(at.column), comm_(context.comm), rows_(matrix.rows), columns_(matrix.columns) {
    const int m = row - 1 + rows_ + at.margin;
    const int n = column - 1 + columns_ + at.margin;
    const int local_rows = numroc_(&m, &at.row_block, &context.row, &at.row_source, &context.rows);
    const int local_columns = numroc_(&n, &at.column_block, &context.column, &at.column_source, &context.columns);
    const int leading = std::max(1, local_rows + at.padding);
    descriptor = {1, context.handle, m, n, at.row_block, at.column_block, at.row_source, at.column_source, leading};
    local.assign(leading * local_columns, marker);
    place_.assign(local.size(), -1);
    for (int lj = 1; lj <= local_columns; ++lj) {
      for (int li = 1; li <= local_rows; ++li) {
        const int i = indxl2g_(&li, &at.row_block, &context.row, &at.row_source, &context.rows) - row;
        const int j = indxl2g_(&lj, &at.column_block, &context.column, &at.column_source, &context.columns) - column;
        if (i < 0 || i >= rows_ || j < 0 || j >= columns_) continue;
        place_[li - 1 + (lj - 1) * leading] = i + j * rows_;
        local[li - 1 + (lj - 1) * leading] = matrix(i, j);
      }
    }
  }

  /// The matrix. Fails the test if anything around it has changed.
  [[nodiscard]] Dense<T> gathered() const {
    Dense<T> whole(rows_, columns_);
    int changed_markers = 0;
    for (std::size_t k = 0; k < local.size(); ++k) {
      if (place_[k] >= 0) whole.entries[place_[k]] = local[k];
      if (place_[k] < 0 && local[k] != marker) ++changed_markers;
    }
    EXPECT_EQ(changed_markers, 0);
    detail::Comm(comm_).reduce(whole.entries, MPI_SUM);
    return whole;
  }

  std::vector<T> local;
  int row;
  int column;
  std::array<int, 9> descriptor{};

 private:
  static constexpr double marker = -777;

  MPI_Comm comm_;
  int rows_;
  int columns_;
  std::vector<int> place_;  ///< of each local entry in the whole matrix, or −1
};

/// For the Frobenius norm of a residual, at norms about 1 and orders up to 50: 450 units of roundoff.
inline constexpr double residual_limit = 5e-14;

template <class T>
void expect_eigenpairs(const Dense<T>& a, const Dense<T>& b, const std::vector<double>& w, const Dense<T>& z) {
  EXPECT_TRUE(std::is_sorted(w.begin(), w.end()));
  EXPECT_LT(distance(a * z, b * z * diagonal<T>(w)), residual_limit);
  EXPECT_LT(distance(adjoint(z) * b * z, identity<T>(z.columns)), residual_limit);
}

template <class T>
void expect_svd(const Dense<T>& a, const Dense<T>& u, const std::vector<double>& s, const Dense<T>& vt) {
  EXPECT_TRUE(std::is_sorted(s.rbegin(), s.rend()));
  EXPECT_LT(distance(a, u * diagonal<T>(s) * vt), residual_limit);
  EXPECT_LT(distance(adjoint(u) * u, identity<T>(u.columns)), residual_limit);
  EXPECT_LT(distance(vt * adjoint(vt), identity<T>(vt.rows)), residual_limit);
}

}  // namespace lili::test

/// The four arguments A, IA, JA, DESCA, by value for lili.h and by reference for ScaLAPACK.
#define C_ARGS(array) (array).local.data(), (array).row, (array).column, (array).descriptor.data()
#define FORTRAN_ARGS(array) (array).local.data(), &(array).row, &(array).column, (array).descriptor.data()
