#include <memory>

#include "bench/solver.hpp"
#include "matrix/reduce.hpp"

namespace lili::bench {
namespace {

using namespace detail;

Options options_of(const Spec& spec) {
  Options options;
  options.accuracy = spec.choice<Accuracy>("accuracy", "absolute",
                                           {{"absolute", Accuracy::absolute}, {"relative", Accuracy::relative}});
  options.preconditioner = spec.choice<Preconditioner>("preconditioner", "automatic",
                                                       {{"automatic", Preconditioner::automatic},
                                                        {"single", Preconditioner::single},
                                                        {"none", Preconditioner::none},
                                                        {"scalapack", Preconditioner::scalapack}});
  options.pivot = spec.text("pivot", options.pivot);
  options.pivot_block = spec.count("pivot-block", options.pivot_block);
  options.plain = spec.has("plain");
  options.block = spec.count("block", options.block);
  return options;
}

template <class T>
double frobenius_norm(const ConstView<T>& a) {
  double sum = 0;
  for (const double norm : column_norms(a)) sum += norm * norm;
  return std::sqrt(sum);
}

/// The eigenvectors of A + E, for a random Hermitian E with ‖E‖_F = change · ‖A‖_F.
template <class T>
Matrix<T> nearby_vectors(const Grid& grid, const ConstView<T>& a, double change) {
  Recipe noise;
  noise.rows = a.rows();
  noise.seed = 0x5eed;
  Matrix<T> nearby = generate<T>(a.grid(), noise, a.row_axis().block());
  const double factor = change * frobenius_norm(a) / frobenius_norm(nearby);
  for_each_pair(a, nearby, [factor](const T& x, T& y) { y = x + factor * y; });
  eig<T>(grid, public_view(nearby), public_view(nearby));
  return nearby;
}

template <class T>
Solver<T> make_lili(Task task, const Spec& spec) {
  const Options options = options_of(spec);
  const auto start = std::make_shared<Matrix<T>>();
  Solver<T> solver;
  solver.vectors = !spec.has("values-only");
  if (task == Task::eig && spec.has("warm")) {
    solver.prepare = [start, change = spec.number("warm", 0)](const Operands<T>& x) {
      *start = nearby_vectors(x.grid, x.a, change);
    };
  }
  solver.solve = [task, options, start](const Operands<T>& x) {
    Control<T> control;
    control.start = public_view(*start);
    control.progress = x.progress;
    return task == Task::eig
               ? eig<T>(x.grid, public_view(x.a), public_view(x.right), options, control)
               : svd<T>(x.grid, public_view(x.a), public_view(x.left), public_view(x.right), options, control);
  };
  return solver;
}

}  // namespace

template <class T>
void add_lili(Task task, Catalogue<T>& catalogue) {
  if (task != Task::product) catalogue["lili"] = [task](const Spec& spec) { return make_lili<T>(task, spec); };
}

template void add_lili(Task, Catalogue<double>&);
template void add_lili(Task, Catalogue<Complex>&);

}  // namespace lili::bench
