#include "solve/pencil/remedies.hpp"

#include <fmt/format.h>

#include <array>

#include "options/wording.hpp"
#include "solve/pencil/metric.hpp"
#include "solve/pencil/shift_search.hpp"

namespace lili::detail {
namespace {

/// Under the first, what is kept of B may have a Cholesky factor only by rounding.
constexpr std::array cutoffs{1e-13, 1e-12, 1e-11, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, roughest_noise};
/// The smallest of the cutoffs that electronic-structure codes commonly use.
constexpr double usual_cutoff = 1e-8;
/// Beyond this one, even a constraint may pass as noise in A. So a larger one is advised only if B has that much noise.
constexpr double largest_telling_cutoff = 1e-5;

struct CutoffSurvey {
  struct Passing {
    double cutoff;
    Index dropped;
  };
  std::vector<Passing> passing;  ///< ascending
  std::string objection;         ///< to the usual cutoff

  /// The least one from `from` on, or else the nearest below that.
  [[nodiscard]] const Passing& nearest(double from) const {
    const auto found = std::ranges::find_if(passing, [from](const Passing& p) { return p.cutoff >= from; });
    return found == passing.end() ? passing.back() : *found;
  }
};

/// A trial that fails for any reason only gives no advice.
template <class Work>
bool succeeds(Work work) {
  try {
    work();
    return true;
  } catch (const Error& error) {
    if (error.cause() == Cause::runtime) throw;  // as when the caller interrupts
    return false;
  }
}

template <class T>
CutoffSurvey survey_cutoffs(const ConstView<T>& a, const ConstView<T>& b, Options options, const Context<T>& context) {
  CutoffSurvey survey;
  options.b_cutoff = cutoffs.back();
  succeeds([&] {
    DefiniteMetric<T> metric;
    std::vector<Message> notes;
    const WeakDirections<T> weak = weak_directions<T>(metric.load(b, options, "B", notes), cutoffs.back(), context);
    std::vector<double> excuses(weak.count);
    if (!a.absent()) excuses = weak.excuses(metric.scaling.load(a, options, notes).matrix, cutoffs.front() / 2);
    for (const double cutoff : cutoffs) {
      std::optional<Message> objection;
      for (const double share : {1.0, 0.5}) {  // half of it must do, since another grid rounds differently
        if (!objection) objection = weak.objection_to_b(share * cutoff);
        if (!objection) objection = weak.objection_to_a(share * cutoff, excuses);
      }
      const bool is_noise = cutoff <= largest_telling_cutoff || weak.objection_to_b(cutoff / 20);
      if (!objection && is_noise) survey.passing.push_back({cutoff, weak.count_under(cutoff)});
      if (objection && cutoff == usual_cutoff) survey.objection = objection->text;
    }
  });
  return survey;
}

template <class T>
bool has_shift(const ConstView<T>& a, const ConstView<T>& b, const Options& options, const Context<T>& context) {
  return succeeds([&] {
    std::vector<Message> notes;
    const ShiftedMetric<T> metric = prepare_shifted(b, options, notes, context);
    if (a.absent()) return;
    const auto loaded = metric.load(a, options, notes);
    const double shift = find_shift(loaded, metric.b, context.options.accuracy, context);
    DefiniteMetric<T>().load(shifted(loaded, metric.b, shift).matrix, options, "A - shift B", notes);
  });
}

}  // namespace

template <class T>
Error with_remedies(const Error& refused, const ConstView<T>& a, const ConstView<T>& b, const Options& options,
                    const Context<T>& context) {
  Route route;
  const Context<T> trial = context.for_step(route);
  trial.monitor.enter("find_remedy");
  // B has passed the check of its symmetry, and A is not on trial.
  const Options reading{.triangle = options.triangle, .symmetry_tolerance = infinity, .block = options.block};
  const bool had_cutoff = options.b_cutoff > 0;
  Message message = refused.message();

  const auto advise_shift = [&] {
    if (options.shift.kind == Shift::Kind::automatic || !has_shift(a, b, reading, trial)) return false;
    message.advice.push_back(advise({.shift = Shift::automatic()},
                                    fmt::format("{}finds {}{}", had_cutoff ? "in place of the cutoff " : "",
                                                options.shift.is_set() ? "one that works" : "the finite values",
                                                a.absent() ? " for freedoms without mass or an indefinite B" : "")));
    return true;
  };
  if (options.shift.is_set() && advise_shift()) return refusal(refused.cause(), message);

  const CutoffSurvey survey = survey_cutoffs(a, b, reading, trial);
  const auto advise_cutoff = [&] {
    const auto [cutoff, dropped] = survey.nearest(had_cutoff ? 0 : usual_cutoff);
    message.advice.push_back(
        advise({.b_cutoff = cutoff},
               fmt::format("{}{}drops {} of {} directions, in which B is singular {}",
                           options.shift.is_set() ? "in place of the shift " : "",
                           had_cutoff ? "is the smallest cutoff that passes, and " : "", dropped, b.rows(),
                           a.absent() ? "as for a nearly dependent basis" : "and A is small")));
  };
  // A cutoff that is larger than usual loses more than a shift does. Without A, either may be the right one.
  const bool cutoff_fits = !survey.passing.empty() && (had_cutoff || survey.objection.empty());
  if (cutoff_fits) advise_cutoff();
  if (!had_cutoff && !options.shift.is_set() && !survey.objection.empty()) message.text += ". " + survey.objection;
  if (!options.shift.is_set() && (!cutoff_fits || a.absent())) advise_shift();
  if (!cutoff_fits && !survey.passing.empty() && (message.advice.empty() || a.absent())) advise_cutoff();
  if (message.advice.empty() && refused.cause() == Cause::not_definite) {
    message.text += "; no cutoff and no shift makes the pencil definite";
  }
  return refusal(refused.cause(), message);
}

#define INSTANTIATE(T)                                                                                 \
  template Error with_remedies(const Error&, const ConstView<T>&, const ConstView<T>&, const Options&, \
                               const Context<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
