#include "bench/problem.hpp"

#include "lili/error.hpp"

#ifdef LILI_HAVE_EXACT
#include "support/exact.hpp"
#endif

namespace lili::bench {
namespace {

using detail::MatrixKind;

Task task_of(const Spec& spec) {
  if (spec.name() == "eig") return Task::eig;
  if (spec.name() == "svd") return Task::svd;
  if (spec.name() != "product") spec.refuse(spec.name(), "must be eig, svd or product");
  return Task::product;
}

detail::Recipe recipe_of(const Spec& spec, Task task) {
  detail::Recipe recipe;
  recipe.kind = spec.choice<MatrixKind>("matrix", "random",
                                        {{"random", MatrixKind::random},
                                         {"cluster", MatrixKind::cluster},
                                         {"geometric", MatrixKind::geometric},
                                         {"uniform", MatrixKind::uniform},
                                         {"clustered", MatrixKind::clustered},
                                         {"graded", MatrixKind::graded},
                                         {"column-graded", MatrixKind::column_graded},
                                         {"row-graded", MatrixKind::row_graded},
                                         {"hilbert", MatrixKind::hilbert},
                                         {"hilbert-cholesky", MatrixKind::hilbert_cholesky}});
  recipe.rows = spec.count("size", 1000);
  if (task == Task::svd) recipe.columns = spec.count("columns", recipe.rows);
  recipe.condition = spec.number("condition", recipe.condition);
  recipe.core_condition = spec.number("core-condition", recipe.core_condition);
  recipe.alpha = spec.number("alpha", recipe.alpha);
  recipe.indefinite = spec.has("indefinite");
  recipe.seed = spec.count("seed", 0);
  validate(recipe);
  if (task == Task::eig && !recipe.hermitian()) spec.refuse("matrix", "is not symmetric");
  return recipe;
}

template <class T>
std::vector<double> exact_values([[maybe_unused]] const Problem& problem) {
#ifdef LILI_HAVE_EXACT
  const detail::ProcessGrid alone(MPI_COMM_SELF, 1, 1);
  const detail::Matrix<T> a = generate<T>(alone, problem.recipe);
  std::vector<T> whole;
  for_each_entry(a, [&](Index /*i*/, Index /*j*/, const T& x) { whole.push_back(x); });
  const std::vector<long double> values = problem.task == Task::eig
                                              ? test::exact_eigenvalues(whole, a.rows())
                                              : test::exact_singular_values(whole, a.rows(), a.columns());
  return {values.begin(), values.end()};
#else
  throw Error(Cause::argument, "exact values need MPFR and a build with -DLILI_BUILD_TESTS=ON, as tests/run.sh makes");
#endif
}

}  // namespace

Problem::Problem(const Spec& spec)
    : task(task_of(spec)),
      recipe(recipe_of(spec, task)),
      complex(task != Task::product && spec.has("complex")),
      repeats(spec.count("repeats", 3)),
      check(!spec.has("unchecked") && task != Task::product),
      exact(spec.has("exact")),
      traffic(spec.has("traffic")) {
  if (repeats == 0) spec.refuse("repeats", "must be at least 1");
  spec.check_all_used();
}

std::vector<double> reference_values(const Problem& problem) {
  if (!problem.exact) return true_values(problem.recipe);
  return problem.complex ? exact_values<detail::Complex>(problem) : exact_values<double>(problem);
}

}  // namespace lili::bench
