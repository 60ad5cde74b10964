#include "gallery/generate.hpp"

#include <fmt/format.h>

#include "cli/commands/commands.hpp"
#include "cli/job/admission.hpp"
#include "cli/job/output_name.hpp"

namespace lili::cli {
namespace {

/// What it takes to make the matrix again.
io::Attributes attributes_of(const Arguments& args) {
  const detail::Recipe& recipe = args.recipe;
  io::Attributes attributes{{"kind", args.kind}, {"seed", recipe.seed}};
  if (has_condition(recipe.kind)) attributes.emplace_back("condition", recipe.condition);
  if (is_graded(recipe.kind)) attributes.emplace_back("core_condition", recipe.core_condition);
  if (recipe.kind == detail::MatrixKind::cluster) attributes.emplace_back("alpha", recipe.alpha);
  if (recipe.indefinite) attributes.emplace_back("indefinite", std::int64_t{1});
  return attributes;
}

template <class T>
io::Backup write(const Arguments& args, const Grid& grid, Index block, const std::vector<double>& values) {
  const detail::Matrix<T> a = detail::generate<T>(grid.processes(), args.recipe, block);
  return io::write_matrix<T>({args.output, args.transfer}, a, values, attributes_of(args));
}

}  // namespace

Status run_generate(const Invocation& run) {
  const Arguments& args = run.args;
  const Size size{args.recipe.rows, args.recipe.width()};
  check_output_name(run, io::FileKind::matrix, {});
  const Admission admission(run.world, args, {.size = size, .complex = args.complex, .block = args.options.block});
  const Grid grid = admission.admit(run.world, "--size");
  const std::vector<double> values = true_values(args.recipe);
  const io::Backup backup =
      (args.complex ? write<detail::Complex> : write<double>)(args, grid, admission.sizing().block.columns, values);
  tell_of_backup(run, io::FileKind::matrix, backup);

  const char* symmetry = args.complex ? " Hermitian" : " symmetric";
  run.console.inform(line(fmt::format("lili generate: wrote a {}{} matrix of the kind {} to {}{}",
                                      shape_in_words(size, args.complex), args.recipe.hermitian() ? symmetry : "",
                                      args.kind, args.output, values.empty() ? "" : ", with /true_values")));
  return Status::success;
}

}  // namespace lili::cli
