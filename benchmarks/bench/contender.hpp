#pragma once

#include <optional>
#include <vector>

#include "bench/cores.hpp"
#include "bench/solver.hpp"
#include "bench/traffic.hpp"

namespace lili::bench {

/// What the runs of one contender gave, on its own ranks.
struct Record {
  std::string solver;  ///< its argument
  Index first = 0;     ///< the position of its first value in the whole spectrum
  int grid_rows = 1;
  int grid_columns = 1;
  int threads = 1;
  std::vector<double> seconds;  ///< for each run, on the slowest rank
  std::vector<Report> reports;
  /// The largest ‖A v − λ v‖ or ‖A v − σ u‖, over ‖A‖₂; or ‖A v − λ B v‖, over (‖A‖₂ + |λ| ‖B‖₂) ‖v‖.
  std::optional<double> residual;
  std::optional<double> orthogonality;  ///< the largest column of Vᴴ V − I, Uᴴ U − I or Vᴴ B V − I
  std::vector<PhaseTraffic> traffic;
};

/// A solver with its own grid on the first ranks of the launch, and its own copy of the problem's matrix.
/// Making and running it are collective over the whole launch; the ranks outside the grid sleep.
template <class T>
class Contender {
 public:
  Contender(const detail::Comm& world, const Problem& problem, const Spec& spec, Solver<T> solver);

  /// One timed call, unless it has had as many as its settings ask for.
  void run();
  [[nodiscard]] const Record& record() const { return record_; }

 private:
  void run_here();
  void check(const detail::View<T>& left, const detail::View<T>& right, const std::vector<double>& values);
  void check_pencil(const detail::View<T>& vectors, const std::vector<double>& values);

  const detail::Comm& world_;
  const Problem& problem_;
  Solver<T> solver_;
  NodeCores cores_;
  Index runs_left_;
  Record record_;
  std::optional<Grid> grid_;
  std::optional<detail::BlacsContext> context_;
  detail::Range part_;
  detail::Matrix<T> a_;
  detail::Matrix<T> b_;
};

}  // namespace lili::bench
