#include "solve/shift/problem.hpp"

#include <fmt/format.h>

#include "solve/common/grading.hpp"
#include "solve/common/output.hpp"
#include "solve/pencil/problem.hpp"
#include "solve/pencil/reduced.hpp"
#include "solve/shift/search.hpp"

namespace lili::detail {
namespace {

/// Rounding the entries of a singular B moves its zeros by up to about √n u, against its scales. This allows for a B
/// whose entries are sums.
constexpr double roundings_in_b = 2;

/// The finite values among all μ.
struct Finite {
  /// Their positions, by ascending λ: the negative μ come first, and those of each sign descend.
  std::vector<Index> positions;
  double doubtful = 0;  ///< the largest |μ| that one of the others may have

  explicit Finite(const Outline& all) {
    for (Index k = std::ssize(all.values) - 1; k >= 0; --k) {
      const double size = std::abs(all.values[k]);
      if (size > 0 && has_certain_digit(size, all.bounds[k])) {
        positions.push_back(k);
      } else {
        doubtful = std::max(doubtful, size + all.bounds[k]);
      }
    }
    std::stable_partition(positions.begin(), positions.end(), [&](Index k) { return all.values[k] < 0; });
  }
};

/// The μ that hold a part if none of them is negative, as with any mass matrix. All of them, if that is of no help.
Part part_if_semidefinite(const Goal& goal, const std::vector<double>& diagonal_of_b) {
  const Part& part = goal.part;
  const bool from_the_lowest = part.kind == Part::Kind::lowest || part.kind == Part::Kind::indices;
  if (!from_the_lowest || goal.relative() || std::ranges::min(diagonal_of_b) < 0) return {};
  const Index last = std::ssize(diagonal_of_b) - 1 - part.first;
  return Part::indices(last - part.count + 1, last);
}

template <class T>
class ShiftedSolve {
 public:
  ShiftedSolve(const ConstView<T>& a, const ShiftedMetric<T>& metric, const SolveRequest& request,
               const Context<T>& context)
      : a_(a), metric_(metric), request_(request), context_(context), factor_(factor()) {}

  Spectrum<T> run() {
    std::optional<Spectrum<T>> found = solve(part_if_semidefinite(goal_, diagonal(b_.matrix)));
    if (!found) found = solve({});
    if (!goal_.relative() && !is_unfinished(found->ending)) {
      const double usual = rounding_factor(context_.options, context_.monitor, n_, n_);
      report_cost(*found, {natural_, infinity, usual, "the shift may cost"}, a_.comm(), context_.report);
    }
    return std::move(*found);
  }

 private:
  /// Nothing if this part of the μ does not hold the values that are wanted.
  std::optional<Spectrum<T>> solve(const Part& part) {
    const Spectrum<T> inverted = solve_inverted(part);
    const Finite finite(inverted.outline);
    const Index count = std::ssize(finite.positions);
    if (count == 0 && !is_unfinished(inverted.ending)) refuse("it is too ill-conditioned to give any value a digit");
    std::vector<double> values;
    for (const Index k : finite.positions) values.push_back(shift_ + distance(inverted.outline.values[k]));
    // An unfinished solve may have too few certain values for the part.
    const bool reached = goal_.part.first < count || !is_unfinished(inverted.ending);
    const Range range = reached ? locate(clipped(goal_.part, count), values, {0, count}) : Range{count, 0};

    std::vector<Index> chosen(finite.positions.begin() + range.first, finite.positions.begin() + range.end());
    for (Index& k : chosen) {
      k -= inverted.window.first;
      if (k < 0 || k >= std::ssize(inverted.values)) return {};
    }
    report_infinite(finite, inverted.ending);
    Spectrum<T> found = turned_back(inverted, chosen);
    found.window = {range.first, count};
    return found;
  }

  [[noreturn]] void refuse(std::string_view finding) const {
    const char* advice = metric_.shift.kind == Shift::Kind::automatic
                             ? "try --accuracy relative"
                             : "a mass matrix needs a shift below the lowest value, and --shift auto looks for one";
    throw Error(Cause::not_definite, fmt::format("A - shift B is not safely positive definite for the shift {}: {}; {}",
                                                 shift_, finding, advice));
  }

  /// Runs work() on A − σ B, and words its refusal for the caller's pair.
  template <class Work>
  [[nodiscard]] auto guarded(Work work) const {
    try {
      return work();
    } catch (const Error& error) {
      if (error.cause() != Cause::not_definite) throw;
      refuse(error.what());
    }
  }

  /// Settles the shift too.
  CholeskyFactor<T> factor() {
    std::vector<std::string>& notes = context_.report.notes;
    ScaledMatrix<T> a = metric_.load(a_, context_.options, notes);
    notes.insert(notes.end(), metric_.notes.begin(), metric_.notes.end());
    natural_ = usual_value(a, b_);
    shift_ = metric_.shift.value;
    if (metric_.shift.kind == Shift::Kind::automatic) {
      context_.monitor.enter("find_shift");
      shift_ = find_shift(a, b_, goal_.accuracy);
    }
    context_.report.shift = shift_;
    context_.monitor.enter("factor_shifted");
    a = shifted(a, b_, shift_);
    shifted_exponent_ = a.exponent;
    const Options options{.triangle = Triangle::lower, .block = context_.options.block};
    return guarded([&] { return CholeskyFactor<T>(a.matrix, options, Role::shifted); });
  }

  /// B x = μ (A − σ B) x, with the outline that tells which μ are zero. A tolerance would blur that, so it has none.
  Spectrum<T> solve_inverted(const Part& part) {
    SolveRequest request = request_;
    request.goal = {part, goal_.vectors || goal_.relative(), goal_.accuracy};
    Report unused;
    auto loaded = factor_.load(b_.matrix, context_.options, unused.notes);
    exponent_ = loaded.exponent + b_.exponent;
    context_.monitor.set_exponent(exponent_ - shifted_exponent_);
    const auto rest = [&] {
      return std::move(shifted(metric_.load(a_, context_.options, unused.notes), b_, shift_, Piece::rest).matrix);
    };
    context_.route = {};
    const Context<T> context{context_.options, context_.control, context_.monitor, context_.route, unused};
    Spectrum<T> found = guarded([&] {
      return solve_pencil<T>(b_.matrix, std::move(loaded), factor_, request, context,
                             shift_ != 0 ? rest : std::function<Matrix<T>()>{});
    });
    if (goal_.relative()) found.outline = {found.values, with_rounding_of_b(found)};
    return found;
  }

  /// Relative accuracy could resolve the μ that only the rounding of B's entries has made of a zero. They have either
  /// sign, so they would come first among the values.
  [[nodiscard]] std::vector<double> with_rounding_of_b(const Spectrum<T>& found) const {
    const Matrix<T> scaled = converted<T>(found.right);
    scale_rows(scaled, symmetric_scales(b_.matrix));
    std::vector<double> bounds = column_norms(scaled);
    const double rounding = roundings_in_b * roundoff * std::sqrt(static_cast<double>(n_));
    for (Index k = 0; k < n_; ++k) {
      const double length = times_root_of_power(bounds[k], exponent_ - b_.exponent);
      bounds[k] = found.bounds[k] + rounding * length * length;
    }
    return bounds;
  }

  static double times_root_of_power(double x, int exponent) {
    return std::ldexp(exponent % 2 != 0 ? x * std::sqrt(2.0) : x, exponent >> 1);
  }

  /// λ − σ.
  [[nodiscard]] double distance(double inverted) const {
    return std::ldexp(1 / inverted, exponent_ - shifted_exponent_);
  }

  /// The values of the caller's pair, from these μ of the window.
  [[nodiscard]] Spectrum<T> turned_back(const Spectrum<T>& inverted, const std::vector<Index>& chosen) const {
    Spectrum<T> found{.ending = inverted.ending};
    std::vector<double> factors;
    for (const Index k : chosen) {
      const double size = std::abs(inverted.values[k]);
      const double bound = inverted.bounds[k];
      const double away = distance(inverted.values[k]);
      found.values.push_back(shift_ + away);
      const double share = bound < size ? bound / (size - bound) : infinity;
      found.bounds.push_back((share + 2 * roundoff) * std::abs(away) + 2 * roundoff * std::abs(shift_ + away));
      factors.push_back(times_root_of_power(1 / std::sqrt(size), exponent_));
    }
    if (!goal_.vectors || chosen.empty()) return found;
    const ConstView<T> x = inverted.right;
    found.right = {x.grid(), x.row_axis(), x.grid().column_axis(std::ssize(chosen), x.column_axis().block())};
    copy(x, found.right, {}, chosen);
    scale_columns(found.right, factors);
    return found;
  }

  /// Each zero row of B makes one value infinite for certain.
  void report_infinite(const Finite& finite, Ending::Kind ending) const {
    Report& report = context_.report;
    report.dropped = n_ - std::ssize(finite.positions);
    const Index uncertain = report.dropped - std::ranges::count(column_maxima(b_.matrix), 0.0);
    if (uncertain <= 0) return;
    if (is_unfinished(ending)) {
      report.notes.push_back(
          fmt::format("up to {} of the values that count as infinite only have no certain digit yet", uncertain));
      return;
    }
    report.notes.push_back(fmt::format(
        "{} of the values that count as infinite may only be large, over {:.0e} from the shift{}", uncertain,
        distance(finite.doubtful), goal_.relative() ? "" : "; --accuracy relative tells more of them apart"));
  }

  ConstView<T> a_;
  const ShiftedMetric<T>& metric_;
  const SolveRequest& request_;
  const Context<T>& context_;
  const ScaledMatrix<T>& b_ = metric_.b;
  const Goal& goal_ = request_.goal;
  Index n_ = b_.matrix.rows();
  double shift_ = 0;
  double natural_ = 0;        ///< see usual_value
  int shifted_exponent_ = 0;  ///< the factor is that of A − σ B times this power of two
  int exponent_ = 0;          ///< the μ that the solve gives for a vector x is xᴴ B x times this one
  CholeskyFactor<T> factor_;
};

}  // namespace

template <class T>
Spectrum<T> solve_shifted(const ConstView<T>& a, const ShiftedMetric<T>& b, const SolveRequest& request,
                          const Context<T>& context) {
  return ShiftedSolve<T>(a, b, request, context).run();
}

#define INSTANTIATE(T)                                                                                  \
  template Spectrum<T> solve_shifted(const ConstView<T>&, const ShiftedMetric<T>&, const SolveRequest&, \
                                     const Context<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
