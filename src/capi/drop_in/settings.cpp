#include "capi/drop_in/settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "options/table.hpp"

namespace lili::capi {
namespace {

/// NaN if it is no number from 0 to under 1.
double cutoff_of_environment() {
  std::string text = environment("LILI_B_CUTOFF");
  if (text.empty()) return 0;
  std::ranges::replace_if(
      text, [](char c) { return c == 'd' || c == 'D'; }, 'e');  // as Fortran writes it
  const detail::OptionEntry& entry = *detail::find_option("b_cutoff");
  const auto value = entry.parse(text);
  return value && !entry.objection(*value) ? std::get<double>(*value) : std::nan("");
}

}  // namespace

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

int read_settings() {
  const auto on = [](const std::string& value) { return !value.empty() && value != "0"; };
  int settings = 0;
  if (on(environment("LILI_VERBOSE"))) settings |= setting::verbose;
  if (on(environment("LILI_COMPARE"))) settings |= setting::compare;
  if (const std::string accuracy = environment("LILI_ACCURACY"); !accuracy.empty() && accuracy != "absolute") {
    settings |= accuracy == "relative" ? setting::relative : setting::unknown_accuracy;
  }
  if (const std::string name = environment("LILI_PRECONDITIONER"); !name.empty()) {
    const auto& names = detail::find_option("preconditioner")->choices;
    const auto number = static_cast<int>(std::ranges::find(names, name) - names.begin());
    settings |=
        number < std::ssize(names) ? (number + 1) << setting::preconditioner_shift : setting::unknown_preconditioner;
  }
  if (const double cutoff = cutoff_of_environment(); cutoff != 0) {
    settings |= cutoff > 0 ? setting::cutoff : setting::bad_cutoff;
  }
  return settings;
}

Options options_for(int settings, const detail::Comm& comm) {
  const auto refuse_if = [&](int bit, const char* name, std::string_view allowed) {
    if ((settings & bit) == 0) return;
    throw Error(Cause::argument, fmt::format("{} is '{}'; it must be {}", name, environment(name), allowed));
  };
  refuse_if(setting::unknown_accuracy, "LILI_ACCURACY", "absolute or relative");
  refuse_if(setting::unknown_preconditioner, "LILI_PRECONDITIONER", "automatic, single, double, none or scalapack");
  refuse_if(setting::bad_cutoff, "LILI_B_CUTOFF", "a number from 0 to under 1, such as 1e-8");
  Options options{.accuracy = (settings & setting::relative) != 0 ? Accuracy::relative : Accuracy::absolute};
  if ((settings & setting::cutoff) != 0) options.b_cutoff = comm.agreed(cutoff_of_environment());
  if (const int named = settings >> setting::preconditioner_shift; named > 0) {
    options.preconditioner = static_cast<Preconditioner>(named - 1);
  } else if (options.accuracy == Accuracy::absolute) {
    options.preconditioner =
        Preconditioner::double_precision;  // at relative accuracy, a graded matrix is faster with none
  }
  return options;
}

}  // namespace lili::capi
