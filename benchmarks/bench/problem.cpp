#include "bench/problem.hpp"

#include "lili/error.hpp"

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
  throw Error(Cause::argument, "'exact' needs a build with the tests and MPFR (libmpfr-dev)");
}

}  // namespace lili::bench
