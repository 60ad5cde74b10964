/// Messages that name options, and their words in each interface. Nothing here is collective.
#pragma once

#include <string>
#include <vector>

#include "lili/error.hpp"
#include "lili/options.hpp"
#include "options/dialect.hpp"

namespace lili::detail {

/// As a constant of C has it.
std::string in_capitals(std::string_view name);

/// Advises the one option that is not at its default in `change`.
Advice advise(const Options& change, std::string effect);
/// Names that option as one to leave out.
Advice advise_against(const Options& change, std::string effect);

/// The text, and then each advice that can be followed in the interface.
std::string worded(const Message& message, Dialect dialect);
std::vector<std::string> worded(const std::vector<Message>& messages, Dialect dialect);

/// Its `what()` is in the words of C++.
Error refusal(Cause cause, Message message);
/// The same error, with `place` and a colon before its text.
Error located(std::string_view place, const Error& error);

}  // namespace lili::detail
