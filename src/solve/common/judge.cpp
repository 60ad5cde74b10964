#include "solve/common/judge.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "options/wording.hpp"

namespace lili::detail {
namespace {

/// A value with no certain digit passes for an exact zero if every other value, and every diagonal entry, is this many
/// times its bound. Where the values run on down into the rounding, or a large entry drowns small ones, it does not.
constexpr double gap_to_zero = 1e3;

/// The least magnitude that is certain.
double least_certain(std::span<const double> values, std::span<const double> bounds) {
  double least = infinity;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (values[k] != 0 && has_certain_digit(values[k], bounds[k])) least = std::min(least, std::abs(values[k]));
  }
  return least;
}

std::string of_all(Index count, const Report& report, std::string_view one, std::string_view several) {
  return fmt::format("{} of {} values {}", count, report.values.size(), count == 1 ? one : several);
}

std::vector<Advice> cure(const Yardstick& yardstick, const Options& options, std::string effect) {
  if (!yardstick.curable) return {};
  if (options.accuracy == Accuracy::absolute) return {advise({.accuracy = Accuracy::relative}, std::move(effect))};
  if (options.plain) return {advise_against({.plain = true}, "leaves out the refinement that resolves such values")};
  return {};
}

}  // namespace

bool is_resolved(double value, double bound, const Options& options) {
  constexpr double half_the_digits = 1e-8;
  return !(bound > std::max(half_the_digits, options.tolerance) * std::abs(value));
}

double least_nonzero(std::span<const double> entries) {
  double least = infinity;
  for (const double entry : entries) least = entry != 0 ? std::min(least, std::abs(entry)) : least;
  return least;
}

void Yardstick::scale(int exponent) {
  for (double* size : {&natural, &least, &largest}) *size = std::ldexp(*size, exponent);
}

Judgement judge(std::span<const double> values, std::span<const double> bounds, const Outline& all,
                const Yardstick& yardstick, const Options& options) {
  const bool relative = options.accuracy == Accuracy::relative;
  const double nearest =
      std::min({yardstick.least, least_certain(values, bounds), least_certain(all.values, all.bounds)});
  const double most_cost = std::max(yardstick.condition, yardstick.largest / yardstick.natural);
  // The entries of A fall short of its norm, which a tolerance is a share of.
  const double tolerated = notable_cost * options.tolerance * yardstick.natural;
  Judgement judgement;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double value = std::abs(values[k]);
    const double bound = bounds[k];
    if (!relative && yardstick.cause != Yardstick::Cause::none) {
      const double usual = (yardstick.rounding + options.tolerance) * std::max(yardstick.natural, value);
      if (bound > 0) judgement.cost = std::max(judgement.cost, std::min(most_cost, bound / usual));
    }
    if (relative ? is_resolved(value, bound, options) : has_certain_digit(value, bound) || bound <= tolerated) continue;
    ++(!has_certain_digit(value, bound) && gap_to_zero * bound < nearest ? judgement.zeros : judgement.doubtful);
  }
  return judgement;
}

void enter_judgement(const Judgement& judgement, const Yardstick& yardstick, const Options& options, Report& report) {
  const auto [doubtful, zeros, cost] = judgement;
  const bool finished = report.outcome == Outcome::converged;
  std::vector<Message>& messages = report.messages;
  if (options.accuracy == Accuracy::relative) {
    report.unresolved += doubtful + zeros;
    if (finished && zeros > 0) {
      messages.push_back({of_all(zeros, report, "is", "are") + " zero within the error bound, as for a singular matrix",
                          Topic::zeros});
    }
    if (finished && doubtful > 0) {
      messages.push_back(
          {of_all(doubtful, report, "is", "are") + " not resolved: the error bound is not small against the value",
           Topic::unresolved, true, cure(yardstick, options, "")});
    }
    return;
  }
  if (!finished) return;
  report.unresolved += doubtful;
  const char* cause = cost <= notable_cost                     ? "the errors are those of the largest values"
                      : yardstick.cause == Yardstick::Cause::b ? "B is ill-conditioned"
                                                               : "the shift leaves A - shift B ill-conditioned";
  if (doubtful > 0) {
    messages.push_back({fmt::format("{} no certain digit, because {}", of_all(doubtful, report, "has", "have"), cause),
                        Topic::unresolved, true, cure(yardstick, options, "gives each value digits of its own")});
  } else if (cost > notable_cost) {
    messages.push_back(
        {fmt::format("{}, which may cost about {:.0f} digits of the values", cause, std::ceil(std::log10(cost))),
         Topic::lost_digits, false, cure(yardstick, options, "keeps them")});
  }
}

}  // namespace lili::detail
