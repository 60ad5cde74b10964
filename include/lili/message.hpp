#pragma once

#include <string>
#include <vector>

namespace lili {

/// What a message is about. Later releases may add topics.
enum class Topic {
  other,
  no_effect,         ///< an option does nothing in this call
  not_certified,     ///< the proof was not made, or has failed
  unresolved,        ///< Report::unresolved values lack the digits that were asked for
  zeros,             ///< values cannot be told from zero, as for a singular matrix
  lost_digits,       ///< B or the shift has widened the bounds
  infinite_values,   ///< which values of a pencil count as infinite
  unsuited_b,        ///< B does not suit the options
  several_matrices,  ///< a file holds more than one
};

/// An option that a message names.
struct Advice {
  std::string option;  ///< a member of Options
  std::string value;   ///< as the program takes it, such as "relative" or "1e-8"; empty if it is best left out
  std::string effect;  ///< the rest of a sentence whose subject is the option
};

/// A note, a warning or a refusal. Its text names no option, so that each interface can add the advice in its own
/// words.
struct Message {
  std::string text;
  Topic topic = Topic::other;
  bool warning = false;  ///< the result is not all that was asked for, and the user should be told
  std::vector<Advice> advice{};
  bool about_b = false;  ///< a refusal of B, not of A or of the call
};

}  // namespace lili
