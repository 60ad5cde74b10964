#include <algorithm>
#include <cstddef>
#include <numeric>

#include "backend/fortran.hpp"
#include "bench/solver.hpp"

using In = const int*;
using Length = std::size_t;
using Letter = const char*;

extern "C" {
void dgesdd_(Letter, In, In, double*, In, double*, double*, In, double*, In, double*, In, int*, int*, Length);
void dgejsv_(Letter, Letter, Letter, Letter, Letter, Letter, In, In, double*, In, double*, double*, In, double*, In,
             double*, In, int*, int*, Length, Length, Length, Length, Length, Length);
}

namespace lili::bench {
namespace {

using namespace detail;

Report divide_and_conquer(const Operands<double>& x) {
  Report report;
  report.values.resize(x.left.columns());
  std::vector<int> integers(8 * x.left.columns());
  const auto call = [&](double* work, Index size) {
    int info = 0;
    dgesdd_("S", Int(x.a.rows()), Int(x.a.columns()), x.a.data(), Int(x.a.leading()), report.values.data(),
            x.left.data(), Int(x.left.leading()), x.right.data(), Int(x.right.leading()), work, Int(size),
            integers.data(), &info, 1);
    check_info("dgesdd", info);
  };
  double size = 0;
  call(&size, -1);
  call(Buffer<double>(x.a.comm(), static_cast<Index>(size)).data(), static_cast<Index>(size));
  return report;
}

/// `scaling` is JOBA: "C" is accurate for graded columns; "F" also pivots the rows, for grading on both sides.
Report jacobi(const Operands<double>& x, const std::string& scaling) {
  const Index m = x.a.rows();
  const Index n = x.a.columns();
  if (m < n) throw Error(Cause::argument, "dgejsv takes no wide matrix");
  const Index size = 2 * n * n + 128 * (m + n);  // enough for the blocked QR factorisations
  const Buffer<double> work(x.a.comm(), size);
  std::vector<int> integers(2 * m + 3 * n);
  Report report;
  report.values.resize(n);
  int info = 0;
  dgejsv_(scaling.c_str(), "U", "V", "N", "N", "N", Int(m), Int(n), x.a.data(), Int(x.a.leading()),
          report.values.data(), x.left.data(), Int(x.left.leading()), x.right.data(), Int(x.right.leading()),
          work.data(), Int(size), integers.data(), &info, 1, 1, 1, 1, 1, 1);
  check_info("dgejsv", info);
  for (double& value : report.values) value *= work[0] / work[1];
  return report;
}

/// The eigenvalues of a symmetric matrix from its SVD: the sign of each is that of uᵀv.
Report jacobi_eigenvalues(const Operands<double>& x, const std::string& scaling) {
  const auto u = Matrix<double>::like(x.a);
  const auto v = Matrix<double>::like(x.a);
  Report report = jacobi({x.grid, x.context, x.a, u, v, {}}, scaling);
  for (Index j = 0; j < u.columns(); ++j) {
    if (std::inner_product(u.column(j), u.column(j) + u.rows(), v.column(j), 0.0) < 0) report.values[j] *= -1;
  }
  std::sort(report.values.begin(), report.values.end());
  return report;
}

}  // namespace

void add_lapack(Task task, Catalogue<double>& catalogue) {
  if (task == Task::product) return;
  catalogue["dgejsv"] = [task](const Spec& spec) {
    const std::string scaling = spec.has("pivot-rows") ? "F" : "C";
    const auto solve = task == Task::svd ? jacobi : jacobi_eigenvalues;
    return Solver<double>{.solve = [=](const Operands<double>& x) { return solve(x, scaling); },
                          .vectors = task == Task::svd,
                          .shared_memory = true};
  };
  if (task != Task::svd) return;
  catalogue["dgesdd"] = [](const Spec& /*spec*/) {
    return Solver<double>{.solve = divide_and_conquer, .adjoint_right = true, .shared_memory = true};
  };
}

}  // namespace lili::bench
