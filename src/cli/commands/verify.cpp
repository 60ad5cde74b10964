#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "cli/commands/certificate_check.hpp"
#include "cli/commands/commands.hpp"
#include "cli/display/summary.hpp"
#include "cli/job/admission.hpp"
#include "cli/job/input_files.hpp"
#include "cli/job/output_name.hpp"
#include "cli/job/shared_files.hpp"
#include "io/own/result.hpp"
#include "io/words/failure.hpp"
#include "solve/common/load.hpp"
#include "verify/positions.hpp"
#include "verify/residuals.hpp"
#include "verify/singular_pair.hpp"
#include "verify/stored_certificate.hpp"

namespace lili::cli {
namespace {

using detail::infinity;
using detail::Matrix;
using detail::Residuals;

/// An estimate of B's condition from the vectors under test may excuse only so much. Beyond it, B itself is solved.
constexpr double trusted_condition = 1e11;

template <class T>
bool all_finite(const Matrix<T>& a) {
  bool finite = true;
  for_each_entry(a, [&](Index, Index, const T& x) { finite = finite && detail::is_finite(x); });
  return !a.comm().any(!finite);
}

void check_match(const Arguments& args, const io::ResultFile& result, const Inputs& inputs) {
  const auto refuse = [&](const std::string& problem) { io::refuse(result.path, problem, Cause::argument); };
  const bool generalized = result.task.problem == io::Problem::generalized_eig;
  if (result.task.values_only) refuse("this result has no vectors to check; make it without --values-only");
  if (generalized && !inputs.b) refuse("this result is of A x = lambda B x; name the file of B after that of A");
  if (!generalized && inputs.b) refuse("this result is of a problem without B; leave out " + args.b);
  if (result.rows != inputs.a.rows || result.columns != inputs.a.columns) {
    refuse(fmt::format("this result is of a {} x {} matrix, but {} is {} x {}; check the file and --transpose",
                       result.rows, result.columns, args.a, inputs.a.rows, inputs.a.columns));
  }
}

/// Whether the result may lack values, so that all must be computed afresh.
bool may_lack_values(const io::ResultFile& result) { return result.partial() || result.task.changes_pair(); }

/// A wide SVD is checked as that of the adjoint, whose long factor the grid suits too.
bool is_turned(const io::ResultFile& result) { return result.rows < result.columns; }

/// The stored factors X and U of A X = U Σ, or of A X = X Λ.
const char* right_name(const io::ResultFile& result) {
  return result.task.problem != io::Problem::svd ? "vectors" : is_turned(result) ? "u" : "v";
}
const char* left_name(const io::ResultFile& result) { return is_turned(result) ? "v" : "u"; }

template <class T>
Matrix<T> read_upright(io::MatrixFile& file, const Grid& grid, Size block, bool turned) {
  Matrix<T> a = read_input<T>(file, grid.processes(), block);
  if (!turned) return a;
  try {
    return detail::load_tall<T>(a, block.columns, "the matrix");
  } catch (const Error& error) {
    throw about_file(file, error);
  }
}

template <class T>
Matrix<T> read_vectors(const io::ResultFile& result, const char* name, Index rows, const Matrix<T>& a,
                       io::Transfer transfer) {
  Matrix<T> x(a.grid(), rows, std::ssize(result.values), a.row_axis().block());
  io::read_factor<T>(result, name, x, transfer);
  return x;
}

template <class T>
Residuals measure_singular_pair(const io::ResultFile& result, const Grid& grid, const Matrix<T>& a, const Matrix<T>& b,
                                io::Transfer transfer) {
  Matrix<T> x = read_vectors(result, "vectors", a.rows(), a, transfer);
  if (!std::ranges::all_of(result.values, detail::is_finite<double>) || !all_finite(x)) return {infinity, infinity};
  return singular_pair_residuals(grid, a, b, std::move(x),
                                 {result.task.options, result.task.part, result.first, result.dropped, result.values});
}

template <class T>
Residuals measure_pairs(const io::ResultFile& result, const Matrix<T>& a, const Matrix<T>& b, io::Transfer transfer) {
  if (result.values.empty()) return {};
  const bool svd = result.task.problem == io::Problem::svd;
  const Matrix<T> x = read_vectors(result, right_name(result), a.columns(), a, transfer);
  const Matrix<T> u = svd ? read_vectors(result, left_name(result), a.rows(), a, transfer) : Matrix<T>{};
  if (!std::ranges::all_of(result.values, detail::is_finite<double>) || !all_finite(x) || (svd && !all_finite(u))) {
    return {infinity, infinity};
  }
  if (svd) return svd_residuals(a, u, x, result.values);
  return b.absent() ? eig_residuals(a, x, result.values) : pencil_residuals(a, b, x, result.values);
}

template <class T>
double measure_position(const io::ResultFile& result, const Inputs& inputs, const Grid& grid, const Matrix<T>& a,
                        const Matrix<T>& b) {
  const bool svd = result.task.problem == io::Problem::svd;
  std::vector<double> spectrum;
  try {
    spectrum = svd ? all_singular_values(grid, a) : all_eigenvalues(grid, a, b);
  } catch (const Error& error) {
    if (!inputs.b) throw;
    throw about_file(*inputs.b, error);
  }
  return misplacement(result.task.part, result.first, result.values, spectrum,
                      svd ? detail::Direction::descending : detail::Direction::ascending);
}

/// A new proof, with the vectors that it is for.
template <class T>
struct Certified {
  detail::NewProof proof;
  Matrix<T> right;
  Matrix<T> left;
};

template <class T>
Certified<T> certify(const Arguments& args, const io::ResultFile& result, const Inputs& inputs, const Grid& grid,
                     const Matrix<T>& a, const Matrix<T>& b) {
  const bool svd = result.task.problem == io::Problem::svd;
  Certified<T> found{.right = read_vectors(result, right_name(result), a.columns(), a, args.transfer),
                     .left = svd ? read_vectors(result, left_name(result), a.rows(), a, args.transfer) : Matrix<T>{}};
  Options options = result.task.options;
  options.triangle = args.options.triangle;
  options.symmetry_tolerance = std::max(inputs.a.symmetry_tolerance, inputs.b ? inputs.b->symmetry_tolerance : 0);
  try {
    const detail::StoredResult<T> stored{result.values, result.task.part, result.first, found.right, found.left};
    found.proof = certify_stored<T>(grid, a, b, stored, options);
    // The stored proof may have had more digits than its accuracy called for.
    const CertificateCheck check = check_certificate(result, found.proof);
    if (a.comm().agreed(result.certified && !check.confirmed && !check.refuted)) {
      found.proof = certify_stored<T>(grid, a, b, stored, options, detail::Effort::utmost);
    }
  } catch (const Error& error) {
    throw inputs.blamed(error);
  }
  inputs.qualify(found.proof.report);
  return args.output.empty() ? Certified<T>{found.proof} : std::move(found);
}

template <class T>
void write_certified(const Invocation& run, const io::ResultFile& result, const Grid& grid, Certified<T> found) {
  const Arguments& args = run.args;
  io::Task task = result.task;
  task.options.certify = true;
  task.options.triangle = args.options.triangle;
  PartReport& report = found.proof.report;
  if (!result.converged) report.outcome = Outcome::step_limit;
  io::Attributes names{{"input", args.a}};
  if (!args.b.empty()) names.emplace_back("b_input", args.b);
  if (is_turned(result)) std::swap(found.left, found.right);
  const io::Factors<T> factors = task.problem == io::Problem::svd ? io::Factors<T>{.u = found.left, .v = found.right}
                                                                  : io::Factors<T>{.vectors = found.right};
  tell_of_backup(run, io::FileKind::result,
                 io::write_result<T>({args.output, args.transfer}, grid.processes(), task, report, factors, names));
}

/// It averages the triangles whatever they are, and scales the matrices.
template <class T>
Residuals measure(const Arguments& args, const io::ResultFile& result, const Inputs& inputs, const Grid& grid,
                  Matrix<T> a, Matrix<T> b) {
  const auto prepare = [&](Matrix<T>& m, const io::MatrixFile& file) {
    if (result.task.problem != io::Problem::svd) make_hermitian(m, args.options.triangle);
    if (!all_finite(m)) throw about_file(file, Error(Cause::not_finite, "the matrix holds NaN or Inf"));
  };
  prepare(a, inputs.a);
  if (inputs.b) prepare(b, *inputs.b);
  if (result.task.changes_pair()) return measure_singular_pair(result, grid, a, b, args.transfer);

  // First, since the residuals scale the matrices.
  const double position = result.partial() ? measure_position(result, inputs, grid, a, b) : 0;
  Residuals found = measure_pairs(result, a, b, args.transfer);
  found.position = position;
  if (inputs.b && a.comm().agreed(result.partial() || found.b_condition > trusted_condition)) {
    found.b_condition = detail::scaled_condition<T>(grid, b);
  }
  return found;
}

/// For a part, that of a solve for all values.
Workload workload_of(const Options& options, const io::ResultFile& result, const Inputs& inputs, bool complex) {
  constexpr double vectors_of_norm = 3;  // the power method's, in the scalar type
  Workload work{.size = inputs.size(),
                .complex = complex,
                .matrices = 5,
                .solves = is_turned(result),
                .block = options.block,
                .long_vectors = std::max(vectors_of_norm * (complex ? 2 : 1), long_vectors_held(options))};
  if (!may_lack_values(result) && !options.certify) return work;
  Arguments solve{.command = result.task.problem == io::Problem::svd ? Command::svd : Command::eig};
  if (result.task.changes_pair() || options.certify) solve.options = result.task.options;
  solve.options.certify = options.certify;
  // The matrices under test stay, as do the vectors under a cutoff or a shift.
  const double kept = result.task.changes_pair() || options.certify ? 3 : 2;
  const detail::Plan plan = make_plan(request_of(detail::ProblemKind::hermitian, {}, true, solve.options));
  work.matrices = kept + matrices_held(solve, plan, inputs.size(), inputs.b.has_value());
  work.solves = true;
  return work;
}

/// What the solver promises.
Residuals limits_for(const io::Task& task, Size size, double b_condition) {
  // Rounding errors add up like a random walk.
  const double usual = 1e-12 * std::max(1.0, std::sqrt(static_cast<double>(std::max(size.rows, size.columns)) / 1000));
  // The reduction by B's factor magnifies them by its condition, which double precision can tell up to 1/u.
  const auto magnified = [&](double most) {
    return usual * std::max(1.0, std::min(b_condition, most) / detail::harmless_condition);
  };
  const double reduced = magnified(1 / detail::roundoff);
  const double refined = task.options.accuracy == Accuracy::relative ? magnified(trusted_condition) : reduced;
  // An error in a value is of second order in the residual, so that is all that a tolerance on the values promises.
  const double tolerated = std::sqrt(task.options.tolerance);
  // The positions come from a solve at absolute accuracy.
  return {refined + tolerated, task.changes_pair() ? reduced : usual, reduced + tolerated};
}

bool in_order(const io::ResultFile& result) {
  const std::vector<double>& values = result.values;
  if (result.task.problem != io::Problem::svd) return std::is_sorted(values.begin(), values.end());
  return std::is_sorted(values.rbegin(), values.rend()) && (values.empty() || values.back() >= 0);
}

struct Verdict {
  bool good;
  std::string rows;
};

Verdict judge(const Arguments& args, const io::ResultFile& result, Size size, const Residuals& found) {
  const Residuals limits =
      args.limit > 0 ? Residuals{args.limit, args.limit, args.limit} : limits_for(result.task, size, found.b_condition);
  const auto against = [](double error, double most) {
    return fmt::format("{:.1e}, {} the limit of {:.1e}", error, error <= most ? "within" : "OVER", most);
  };
  std::string rows = row("residual", against(found.residual, limits.residual));
  rows += row("orthogonality", against(found.orthogonality, limits.orthogonality));
  if (may_lack_values(result)) rows += row("positions", against(found.position, limits.position));
  if (args.limit == 0 && found.b_condition > trusted_condition && result.task.options.accuracy == Accuracy::absolute) {
    rows +=
        row("note", "B is so ill-conditioned that absolute accuracy promises little, and so these limits are wide.");
  }
  if (!in_order(result)) rows += row("values", "OUT OF ORDER");
  return {found.residual <= limits.residual && found.orthogonality <= limits.orthogonality &&
              found.position <= limits.position && in_order(result),
          rows};
}

template <class T>
Status verify(const Invocation& run, const io::ResultFile& result, Inputs& inputs, const Grid& grid, Size block) {
  const Arguments& args = run.args;
  Matrix<T> a = read_upright<T>(inputs.a, grid, block, is_turned(result));
  Matrix<T> b = inputs.b ? read_input<T>(*inputs.b, grid.processes(), block) : Matrix<T>{};
  Certified<T> certified = args.options.certify ? certify(args, result, inputs, grid, a, b) : Certified<T>{};
  auto [good, rows] =
      judge(args, result, inputs.size(), measure(args, result, inputs, grid, std::move(a), std::move(b)));

  bool confirmed = true;
  if (args.options.certify) {
    const CertificateCheck check = check_certificate(result, certified.proof);
    good &= !check.refuted;
    confirmed = check.confirmed;
    rows += check.rows;
    give_warnings(run.console, certified.proof.report.messages);
  } else if (result.certified) {
    rows += row("note", "Its certificate was not checked; --certify does that.");
  }
  if (!result.converged) rows += row("note", "The result is marked as not converged.");

  const bool passed = run.world.agreed(good && confirmed);
  if (!args.output.empty() && passed) write_certified(run, result, grid, std::move(certified));
  if (!args.output.empty()) rows += row("result", passed ? args.output : args.output + " was not written");
  const char* verdict = !good ? "BAD" : confirmed ? "good" : "NOT CONFIRMED";
  if (!passed || !args.quiet) {
    run.console.answer(line(fmt::format("lili verify: {} is {}", result.path, verdict)) + rows);
  }
  return passed ? Status::success : Status::failure;
}

}  // namespace

Status run_verify(const Invocation& given) {
  check_first_node(given);
  const io::ResultFile result = io::read_result(given.world, given.args.result);
  Arguments args = given.args;
  if (args.options.triangle == Triangle::both) args.options.triangle = result.task.options.triangle;
  const Invocation run{given.world, args, given.console};
  Inputs inputs = probe_inputs(run.world, args, result.task.problem != io::Problem::svd);
  check_match(args, result, inputs);
  check_shared(run, result.path);
  check_shared(run, inputs.a);
  if (inputs.b) check_shared(run, *inputs.b);
  if (!args.output.empty()) check_output_name(run, io::FileKind::result, {args.a, args.b});

  const bool complex = inputs.complex() || result.complex;
  const Admission admission(run.world, args, workload_of(args.options, result, inputs, complex));
  const Grid grid = admission.admit(run.world, args.a);
  return (complex ? verify<detail::Complex> : verify<double>)(run, result, inputs, grid, admission.sizing().block);
}

}  // namespace lili::cli
