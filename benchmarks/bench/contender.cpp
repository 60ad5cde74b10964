#include "bench/contender.hpp"

#include <cmath>
#include <sstream>
#include <tuple>
#include <utility>

#include "matrix/product.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"

namespace lili::bench {
namespace {

using namespace detail;

/// The setting "grid=RxC", or else the squarest grid of "ranks" ranks.
std::pair<int, int> grid_shape(const Spec& spec, int available) {
  const int ranks = narrow(spec.count("ranks", available));
  if (ranks < 1 || ranks > available) spec.refuse("ranks", "must be from 1 to the ranks of the launch");
  auto rows = static_cast<int>(std::sqrt(ranks));
  while (ranks % rows != 0) --rows;
  int columns = ranks / rows;
  if (spec.has("grid")) {
    std::istringstream text(spec.text("grid", ""));
    char times = 0;
    text >> rows >> times >> columns;
    if (text.fail() || times != 'x' || rows < 1 || Index{rows} * columns != ranks) {
      spec.refuse("grid", "must be RxC, with R times C equal to the ranks");
    }
  }
  return {rows, columns};
}

/// The setting "lowest", "middle" or "largest", as positions in the whole result.
Range wanted_part(const Spec& spec, const Problem& problem, bool partial) {
  const Index size = std::min(problem.recipe.rows, problem.recipe.width());
  if (!partial) return {0, size};
  if (spec.has("middle")) return {(size - spec.share("middle", size)) / 2, spec.share("middle", size)};
  const bool lowest = spec.has("lowest");
  const Index count = spec.share(lowest ? "lowest" : "largest", size);
  return {lowest == (problem.task == Task::eig) ? 0 : size - count, count};
}

/// An output whose pages are mapped already, as a caller's would be.
template <class T>
Matrix<T> output_like(const ConstView<T>& a, Index rows, Index columns) {
  Matrix<T> x(a.grid(), rows, columns, a.row_axis().block());
  for_each_entry(x, [](Index /*i*/, Index /*j*/, T& entry) { entry = 1; });
  return x;
}

/// The largest column norm, or infinity if an entry is not finite.
template <class T>
double worst_column(const ConstView<T>& a) {
  bool broken = false;
  for_each_entry(a, [&](Index /*i*/, Index /*j*/, const T& x) { broken = broken || !is_finite(x); });
  return a.comm().any(broken) ? infinity : largest(column_norms(a));
}

template <class T>
double orthogonality(const ConstView<T>& q, const ConstView<T>& image) {
  const Matrix<T> gram = hermitian_product(q, image);
  for_each_diagonal(gram, [](Index /*i*/, T& x) { x -= 1; });
  return worst_column(gram);
}

}  // namespace

template <class T>
Contender<T>::Contender(const Comm& world, const Problem& problem, const Spec& spec, Solver<T> solver)
    : world_(world),
      problem_(problem),
      solver_(std::move(solver)),
      cores_(world),
      runs_left_(spec.count("runs", problem.repeats)),
      part_(wanted_part(spec, problem, solver_.partial)) {
  record_.solver = spec.argument();
  record_.first = part_.first;
  if (problem.metric && !solver_.generalized) spec.refuse(spec.name(), "takes no B");
  if (!solver_.shared_memory) std::tie(record_.grid_rows, record_.grid_columns) = grid_shape(spec, world.size());
  const Index block = spec.count(
      "block", balanced_block(problem.recipe.rows, problem.recipe.width(), record_.grid_rows, record_.grid_columns));
  if (block == 0) spec.refuse("block", "must be at least 1");
  if (runs_left_ == 0) spec.refuse("runs", "must be at least 1");
  spec.check_all_used();

  const bool member = world.rank() < record_.grid_rows * record_.grid_columns;
  const Comm team = world.split(member ? 0 : 1, world.rank());
  if (member) {
    grid_.emplace(team.handle(), record_.grid_rows, record_.grid_columns);
    context_.emplace(grid_->processes().all(), record_.grid_columns, record_.grid_rows, record_.grid_columns);
    a_ = problem.matrix<T>(grid_->processes(), block);
    if (problem.metric) b_ = generate<T>(grid_->processes(), *problem.metric, block);
    if (solver_.prepare) solver_.prepare({*grid_, context_->handle(), a_, {}, {}, {}, b_});
  }
  sleep_until_all_arrive(world);
}

template <class T>
void Contender<T>::run() {
  if (runs_left_ == 0) return;
  --runs_left_;
  if (grid_) run_here();
  sleep_until_all_arrive(world_);
}

template <class T>
void Contender<T>::run_here() {
  std::optional<BorrowedCores> borrowed;
  if (solver_.shared_memory) borrowed.emplace(cores_);
  record_.threads = blas_threads();

  const Index n = a_.columns();
  const Index k = std::min(a_.rows(), n);
  const Matrix<T> a = converted<T>(a_);
  const Matrix<T> b = b_.absent() ? Matrix<T>{} : converted<T>(b_);
  Matrix<T> left;
  Matrix<T> right;
  if (solver_.vectors && problem_.task == Task::svd) left = output_like(a, a.rows(), k);
  if (solver_.vectors) right = solver_.adjoint_right ? output_like(a, k, n) : output_like(a, n, k);
  Operands<T> operands{*grid_, context_->handle(), a, left, right, {}, b, part_};

  std::optional<TrafficMeter> meter;
  if (problem_.traffic) {
    meter.emplace(a.comm());
    operands.progress = [&](const Progress& now) { meter->enter(now.phase); };
  }
  MPI_Barrier(a.comm().handle());
  if (meter) meter->enter("other");
  const double start = MPI_Wtime();
  Report report = solver_.solve(operands);
  const double seconds = MPI_Wtime() - start;
  if (meter) record_.traffic = meter->finish();
  record_.seconds.push_back(a.comm().max(seconds));

  if (problem_.check && solver_.vectors && record_.reports.empty()) {
    if (solver_.adjoint_right) {
      Matrix<T> v = output_like(a, n, k);
      copy_adjoint(right, v);
      right = std::move(v);
    }
    const auto found = [&](const View<T>& x) { return x.absent() ? x : x.column_range(0, std::ssize(report.values)); };
    b_.absent() ? check(found(left), found(right), report.values) : check_pencil(found(right), report.values);
  }
  record_.reports.push_back(std::move(report));
}

template <class T>
void Contender<T>::check(const View<T>& left, const View<T>& right, const std::vector<double>& values) {
  Matrix<T> defect = converted<T>(left.absent() ? right : left);
  for_each_entry(defect, [&](Index /*i*/, Index j, T& x) { x *= values[j]; });
  multiply(T{1}, a_, right, T{-1}, defect);
  // A part may lack the largest value. Both estimates of the norm are from below.
  const double estimate = left.absent() ? estimate_norm(a_) : largest(column_norms(a_));
  record_.residual = worst_column(defect) / std::max(largest(values), estimate);
  defect = {};
  record_.orthogonality = std::max(orthogonality(right, right), left.absent() ? 0 : orthogonality(left, left));
}

template <class T>
void Contender<T>::check_pencil(const View<T>& vectors, const std::vector<double>& values) {
  const Matrix<T> defect = product(b_, vectors);
  record_.orthogonality = orthogonality(vectors, defect);
  for_each_entry(defect, [&](Index /*i*/, Index j, T& x) { x *= values[j]; });
  multiply(T{1}, a_, vectors, T{-1}, defect);
  const double norm_a = estimate_norm(a_);
  const double norm_b = estimate_norm(b_);
  const std::vector<double> lengths = column_norms(vectors);
  for_each_entry(defect,
                 [&](Index /*i*/, Index j, T& x) { x /= (norm_a + std::abs(values[j]) * norm_b) * lengths[j]; });
  record_.residual = worst_column(defect);
}

template class Contender<double>;
template class Contender<Complex>;

}  // namespace lili::bench
