#include "bench/problem.hpp"

#include "lili/error.hpp"

#ifdef LILI_HAVE_FILES
#include "io/read/read_matrix.hpp"
#endif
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

MatrixKind kind_of(const Spec& spec, const std::string& key) {
  const detail::NamedKind* entry = detail::find_kind(spec.text(key, "random"));
  if (entry == nullptr) spec.refuse(key, "has an unknown value");
  return entry->kind;
}

detail::Recipe recipe_of(const Spec& spec, Task task) {
  detail::Recipe recipe;
  recipe.kind = kind_of(spec, "matrix");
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

/// Gives the problem the size and type of the file's matrix.
void take_shape([[maybe_unused]] const detail::Comm& world, const Spec& spec, [[maybe_unused]] Problem& problem) {
#ifdef LILI_HAVE_FILES
  const io::MatrixFile found = io::probe(world, {spec.text("file", "")});
  if (problem.task != Task::svd && found.rows != found.columns) spec.refuse("file", "is not square");
  problem.recipe.rows = found.rows;
  problem.recipe.columns = problem.task == Task::svd ? found.columns : 0;
  problem.complex = problem.complex || found.complex;
#else
  spec.refuse("file", "needs a build with -DLILI_BUILD_PROGRAM=ON");
#endif
}

detail::Recipe metric_of(const Spec& spec, const detail::Recipe& a) {
  detail::Recipe b{.kind = kind_of(spec, "b"), .rows = a.rows, .seed = a.seed + 1};
  b.condition = spec.number("b-condition", b.condition);
  b.core_condition = spec.number("b-core-condition", b.core_condition);
  validate(b);
  if (!b.hermitian()) spec.refuse("b", "is not symmetric");
  return b;
}

template <class T>
std::vector<double> exact_values([[maybe_unused]] const Problem& problem) {
#ifdef LILI_HAVE_EXACT
  const detail::ProcessGrid alone(MPI_COMM_SELF, 1, 1);
  const detail::Matrix<T> a = problem.matrix<T>(alone, detail::default_block);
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

Problem::Problem(const detail::Comm& world, const Spec& spec)
    : task(task_of(spec)),
      recipe(recipe_of(spec, task)),
      complex(task != Task::product && spec.has("complex")),
      repeats(spec.count("repeats", 3)),
      check(!spec.has("unchecked") && task != Task::product),
      exact(spec.has("exact")),
      traffic(spec.has("traffic")) {
  if (repeats == 0) spec.refuse("repeats", "must be at least 1");
  if (spec.has("file")) {
    take_shape(world, spec, *this);
    if (!spec.has("matrix")) file = spec.text("file", "");
  }
  if (task == Task::eig && spec.has("b")) metric = metric_of(spec, recipe);
  if (metric && exact) spec.refuse("exact", "does not go with b");
  spec.check_all_used();
}

bool Problem::is_named_by(const Spec& spec) {
  return spec.name() == "eig" || spec.name() == "svd" || spec.name() == "product";
}

template <class T>
detail::Matrix<T> Problem::matrix(const detail::ProcessGrid& grid, Index block) const {
#ifdef LILI_HAVE_FILES
  if (!file.empty()) {
    io::MatrixFile found = io::probe(grid.all(), {file});
    detail::Matrix<T> a(grid, found.rows, found.columns, block);
    io::read_matrix(found, a);
    return a;
  }
#endif
  return generate<T>(grid, recipe, block);
}

template detail::Matrix<double> Problem::matrix(const detail::ProcessGrid&, Index) const;
template detail::Matrix<detail::Complex> Problem::matrix(const detail::ProcessGrid&, Index) const;

std::vector<double> reference_values(const Problem& problem) {
  if (problem.metric) return {};
  if (!problem.exact) return true_values(problem.recipe);
  return problem.complex ? exact_values<detail::Complex>(problem) : exact_values<double>(problem);
}

}  // namespace lili::bench
