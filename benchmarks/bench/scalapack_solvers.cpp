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
  if constexpr (!is_complex<T>) {
    if (task == Task::eig) catalogue["pdsyev"] = with_panels<T>({.solve = values_by_qr, .vectors = false});
    if (task == Task::svd) {
      catalogue["pdgesvd"] = with_panels<T>({.solve = singular_values_by_qr, .adjoint_right = true});
    }
  }
}

template void add_scalapack(Task, Catalogue<double>&);
template void add_scalapack(Task, Catalogue<Complex>&);

}  // namespace lili::bench
