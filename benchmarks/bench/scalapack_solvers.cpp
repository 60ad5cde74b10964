#include <algorithm>
#include <cstddef>

#include "backend/fortran.hpp"
#include "backend/scalapack.hpp"
#include "bench/panel_width.hpp"
#include "bench/solver.hpp"

using In = const int*;
using Length = std::size_t;
using lili::detail::Complex;

extern "C" {
void pdsyev_(const char*, const char*, In, double*, In, In, In, double*, double*, In, In, In, double*, In, int*, Length,
             Length);
void pdsyevd_(const char*, const char*, In, double*, In, In, In, double*, double*, In, In, In, double*, In, int*, In,
              int*, Length, Length);
void pzheevd_(const char*, const char*, In, Complex*, In, In, In, double*, Complex*, In, In, In, Complex*, In, double*,
              In, int*, In, int*, Length, Length);
void pzheevr_(const char*, const char*, const char*, In, Complex*, In, In, In, const double*, const double*, In, In,
              int*, int*, double*, Complex*, In, In, In, Complex*, In, double*, In, int*, In, int*, Length, Length,
              Length);
void pdsygvx_(In, const char*, const char*, const char*, In, double*, In, In, In, double*, In, In, In, const double*,
              const double*, In, In, const double*, int*, int*, double*, const double*, double*, In, In, In, double*,
              In, int*, In, int*, int*, double*, int*, Length, Length, Length);
void pdgesvd_(const char*, const char*, In, In, double*, In, In, In, double*, double*, In, In, In, double*, In, In, In,
              double*, In, int*, Length, Length);
}

namespace lili::bench {
namespace {

using namespace detail;

const int one = 1;

/// Room for divide and conquer. The routines' own queries ask for too little when n is small.
template <class T>
Index safe_workspace(const View<T>& a) {
  const Index block = a.row_axis().block();
  return eigensolver_workspace(a.rows(), block, a.row_axis().local_size(0) + block,
                               a.column_axis().local_size(0) + block);
}

template <class T>
Report divide_and_conquer(const Operands<T>& x) {
  const Index n = x.a.rows();
  const Index size = safe_workspace(x.a);
  const Index real_size = is_complex<T> ? 2 * size : 0;
  const Buffer<T> work(x.a.comm(), size);
  const Buffer<double> reals(x.a.comm(), real_size);
  std::vector<int> integers(9 * n + 8 * Index{x.grid.columns()} + 130);
  const Descriptor a = x.descriptor(x.a);
  const Descriptor z = x.descriptor(x.right);
  Report report;
  report.values.resize(n);
  int info = 0;
  if constexpr (is_complex<T>) {
    pzheevd_("V", "L", Int(n), x.a.data(), &one, &one, a.data(), report.values.data(), x.right.data(), &one, &one,
             z.data(), work.data(), Int(size), reals.data(), Int(real_size), integers.data(), Int(std::ssize(integers)),
             &info, 1, 1);
  } else {
    pdsyevd_("V", "L", Int(n), x.a.data(), &one, &one, a.data(), report.values.data(), x.right.data(), &one, &one,
             z.data(), work.data(), Int(size), integers.data(), Int(std::ssize(integers)), &info, 1, 1);
  }
  check_info(is_complex<T> ? "pzheevd" : "pdsyevd", info);
  return report;
}

/// Calls call(work, size) twice: for the size of the workspace, and with it.
template <class Call>
void with_workspace(const Comm& comm, Call call) {
  double size = 0;
  call(&size, -1);
  const auto count = static_cast<Index>(comm.max(size));
  call(Buffer<double>(comm, count).data(), count);
}

Report values_by_qr(const Operands<double>& x) {
  const Descriptor a = x.descriptor(x.a);
  Report report;
  report.values.resize(x.a.rows());
  with_workspace(x.a.comm(), [&](double* work, Index size) {
    int info = 0;
    pdsyev_("N", "L", Int(x.a.rows()), x.a.data(), &one, &one, a.data(), report.values.data(), nullptr, &one, &one,
            a.data(), work, Int(size), &info, 1, 1);
    check_info("pdsyev", info);
  });
  return report;
}

Report singular_values_by_qr(const Operands<double>& x) {
  Report report;
  report.values.resize(x.left.columns());
  with_workspace(x.a.comm(), [&](double* work, Index size) {
    int info = 0;
    pdgesvd_("V", "V", Int(x.a.rows()), Int(x.a.columns()), x.a.data(), &one, &one, x.descriptor(x.a).data(),
             report.values.data(), x.left.data(), &one, &one, x.descriptor(x.left).data(), x.right.data(), &one, &one,
             x.descriptor(x.right).data(), work, Int(size), &info, 1, 1);
    check_info("pdgesvd", info);
  });
  return report;
}

Report part_by_representations(const Operands<Complex>& x) {
  const Descriptor a = x.descriptor(x.a);
  const double unused = 0;
  Report report;
  report.values.resize(x.a.rows());
  const auto call = [&](Complex* work, Index size, double* reals, Index real_size, int* integers, Index integer_size) {
    int values = 0;
    int vectors = 0;
    int info = 0;
    pzheevr_("V", "I", "L", Int(x.a.rows()), x.a.data(), &one, &one, a.data(), &unused, &unused, Int(x.part.first + 1),
             Int(x.part.first + x.part.size), &values, &vectors, report.values.data(), x.right.data(), &one, &one,
             x.descriptor(x.right).data(), work, Int(size), reals, Int(real_size), integers, Int(integer_size), &info,
             1, 1, 1);
    check_info("pzheevr", info);
  };
  // The query writes more than one entry.
  std::vector<Complex> work(8);
  std::vector<double> reals(8);
  std::vector<int> integers(8);
  call(work.data(), -1, reals.data(), -1, integers.data(), -1);
  const Comm& comm = x.a.comm();
  const Index size = std::max(static_cast<Index>(comm.max(work[0].real())), safe_workspace(x.a));
  const auto real_size = static_cast<Index>(comm.max(reals[0]));
  integers.resize(comm.max(integers[0]));
  call(Buffer<Complex>(comm, size).data(), size, Buffer<double>(comm, real_size).data(), real_size, integers.data(),
       std::ssize(integers));
  report.values.resize(x.part.size);
  return report;
}

Report pencil_by_inverse_iteration(const Operands<double>& x) {
  if (x.b.absent()) throw Error(Cause::argument, "pdsygvx needs a problem with b");
  const Index n = x.a.rows();
  const Index ranks = x.a.comm().size();
  const Descriptor a = x.descriptor(x.a);
  const double zero = 0;
  const double default_reorthogonalization = -1;
  std::vector<int> integers(6 * std::max<Index>({n, ranks + 1, 4}));
  std::vector<int> failures(n);
  std::vector<int> clusters(2 * ranks);
  std::vector<double> gaps(ranks);
  Report report;
  report.values.resize(n);
  const auto call = [&](double* work, Index size) {
    int values = 0;
    int vectors = 0;
    int info = 0;
    pdsygvx_(&one, "V", "I", "L", Int(n), x.a.data(), &one, &one, a.data(), x.b.data(), &one, &one, a.data(), &zero,
             &zero, Int(x.part.first + 1), Int(x.part.first + x.part.size), &zero, &values, &vectors,
             report.values.data(), &default_reorthogonalization, x.right.data(), &one, &one, a.data(), work, Int(size),
             integers.data(), Int(std::ssize(integers)), failures.data(), clusters.data(), gaps.data(), &info, 1, 1, 1);
    check_info("pdsygvx", info);
  };
  std::vector<double> query(8);
  call(query.data(), -1);
  // Orthogonal vectors need room for a whole cluster on one rank, and all that are wanted may be one.
  const Index size = static_cast<Index>(x.a.comm().max(query[0])) + n * x.part.size;
  call(Buffer<double>(x.a.comm(), size).data(), size);
  report.values.resize(x.part.size);
  return report;
}

template <class T>
auto with_panels(const Solver<T>& stock) {
  return [stock](const Spec& spec) {
    Solver<T> solver = stock;
    solver.solve = [solve = stock.solve, width = spec.count("panel", 0)](const Operands<T>& x) {
      const PanelWidth panels(width);
      return solve(x);
    };
    return solver;
  };
}

}  // namespace

template <class T>
void add_scalapack(Task task, Catalogue<T>& catalogue) {
  if (task == Task::eig) {
    catalogue[is_complex<T> ? "pzheevd" : "pdsyevd"] = with_panels<T>({.solve = divide_and_conquer<T>});
  }
  if constexpr (is_complex<T>) {
    if (task == Task::eig) catalogue["pzheevr"] = with_panels<T>({.solve = part_by_representations, .partial = true});
  } else {
    if (task == Task::eig) {
      catalogue["pdsygvx"] =
          with_panels<T>({.solve = pencil_by_inverse_iteration, .partial = true, .generalized = true});
    }
    if (task == Task::eig) catalogue["pdsyev"] = with_panels<T>({.solve = values_by_qr, .vectors = false});
    if (task == Task::svd) {
      catalogue["pdgesvd"] = with_panels<T>({.solve = singular_values_by_qr, .adjoint_right = true});
    }
  }
}

template void add_scalapack(Task, Catalogue<double>&);
template void add_scalapack(Task, Catalogue<Complex>&);

}  // namespace lili::bench
