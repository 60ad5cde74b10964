/// lili's distributed products, beside PBLAS and beside the same flops without communication.
#include <memory>

#include "backend/fortran.hpp"
#include "backend/simd.hpp"
#include "bench/panel_width.hpp"
#include "bench/solver.hpp"
#include "matrix/extended_product.hpp"
#include "matrix/product.hpp"
#include "matrix/redistribute.hpp"

using In = const int*;
extern "C" void pdgemm_(const char*, const char*, In, In, In, const double*, const double*, In, In, In, const double*,
                        In, In, In, const double*, double*, In, In, In);

namespace lili::bench {
namespace {

using namespace detail;

template <class T>
struct Factors {
  Matrix<T> a;
  Matrix<T> b;
  Matrix<T> c;
};

/// Each rank's share of A B as one local product of the same shape.
template <class T>
Factors<T> local_factors(const View<double>& a) {
  const auto filled = [&](const Axis& rows, const Axis& columns) {
    Matrix<T> x(a.grid(), rows, columns);
    for_each_entry(x, [](Index i, Index j, T& entry) { entry = static_cast<T>((i * 31 + j * 17) % 101) / 101; });
    return x;
  };
  const Axis whole(a.rows(), a.rows(), 1, 0);
  return {filled(a.row_axis(), whole), filled(whole, a.column_axis()), filled(a.row_axis(), a.column_axis())};
}

template <class T>
void run_product(const std::string& name, const Factors<T>& f) {
  if (name == "local") {
    gemm(Op::none, Op::none, f.c.local_rows(), f.c.local_columns(), f.a.columns(), T{1}, f.a.data(), f.a.leading(),
         f.b.data(), f.b.leading(), T{0}, f.c.data(), f.c.leading());
  } else if (name == "multiply") {
    multiply(T{1}, f.a, f.b, T{0}, f.c);
  } else if (name == "adjoint") {
    multiply_adjoint(f.a, f.b, f.c);
  } else {
    hermitian_product(f.a, f.b);
  }
}

template <class T>
Solver<double> make_product(const std::string& name) {
  const auto factors = std::make_shared<Factors<T>>();
  return {.solve =
              [=](const Operands<double>& /*x*/) {
                run_product(name, *factors);
                return Report{};
              },
          .prepare =
              [=](const Operands<double>& x) {
                *factors = name == "local" ? local_factors<T>(x.a)
                                           : Factors<T>{converted<T>(x.a), converted<T>(x.a), converted<T>(x.a)};
              },
          .vectors = false};
}

/// The product in two words. Narrow vectors have no fused multiply-add on x86-64, and so show the slices.
Solver<double> make_extended(const Spec& spec) {
  const auto low = std::make_shared<Matrix<double>>();
  return {.solve =
              [low, error = spec.number("error", 1e-26), slices = spec.has("slices")](const Operands<double>& x) {
                const int bytes = vector_bytes();
                limit_vector_bytes(slices ? narrowest_vector_bytes : bytes);
                extended_product<double>(Balanced<double>(x.a), x.a, Estimate::worst_case,
                                         std::vector(x.a.columns(), error), {x.right, *low});
                limit_vector_bytes(bytes);
                return Report{};
              },
          .prepare = [low](const Operands<double>& x) { *low = Matrix<double>::like(x.a); }};
}

Solver<double> make_pdgemm(const Spec& spec) {
  const char* op = spec.has("adjoint") ? "T" : "N";
  return {.solve = [op, width = spec.count("panel", 0)](const Operands<double>& x) {
    const PanelWidth panels(width);
    const Descriptor layout = x.descriptor(x.a);
    const Int n(x.a.rows());
    const Int one(1);
    const double alpha = 1;
    const double beta = 0;
    pdgemm_(op, "N", n, n, n, &alpha, x.a.data(), one, one, layout.data(), x.a.data(), one, one, layout.data(), &beta,
            x.right.data(), one, one, layout.data());
    return Report{};
  }};
}

}  // namespace

void add_products(Task task, Catalogue<double>& catalogue) {
  if (task != Task::product) return;
  catalogue["extended"] = make_extended;
  catalogue["pdgemm"] = make_pdgemm;
  for (const char* name : {"local", "multiply", "adjoint", "hermitian"}) {
    catalogue[name] = [name](const Spec& spec) {
      return spec.has("single") ? make_product<float>(name) : make_product<double>(name);
    };
  }
}

}  // namespace lili::bench
