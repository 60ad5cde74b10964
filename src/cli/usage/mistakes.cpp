#include "cli/usage/mistakes.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "io/words/nearest.hpp"
#include "io/words/strings.hpp"
#include "lili/error.hpp"

namespace lili::cli {
namespace {

using Words = std::vector<std::string>;

[[noreturn]] void refuse(const std::string& message) { throw Error(Cause::argument, message); }

std::string without_value(const std::string& word) { return word.substr(0, word.find('=')); }

Words long_options(const CommandSyntax& command) {
  Words names;
  for (const OptionSyntax& option : command.options) {
    if (!option.positional()) names.push_back(option.names.back());
  }
  return names;
}

/// The commands that have the option.
Words takers_of(const CommandSyntax& program, const std::string& option) {
  Words names;
  for (const CommandSyntax& command : program.commands) {
    if (io::text::is_among(option, long_options(command))) names.push_back(command.name);
  }
  return names;
}

[[noreturn]] void refuse_command(const CommandSyntax& program, const std::string& word) {
  Words commands;
  for (const CommandSyntax& command : program.commands) commands.push_back(command.name);
  Words known = long_options(program);
  known.insert(known.begin(), commands.begin(), commands.end());
  const std::string fault =
      word.empty() ? "name a command" : fmt::format("'{}' is not a command{}", word, io::suggestion(word, known));
  refuse(fmt::format("{}; lili has {}, and 'lili --help' has examples", fault, fmt::join(commands, ", ")));
}

[[noreturn]] void refuse_option(const CommandSyntax& program, const std::string& name, const std::string& word) {
  const auto command = std::ranges::find(program.commands, name, &CommandSyntax::name);
  const std::string option = without_value(word);
  const Words takers = takers_of(program, option);
  const std::string hint = takers.empty() ? io::suggestion(option, long_options(*command))
                                          : fmt::format(" (it is for {})", fmt::join(takers, ", "));
  refuse(fmt::format("{0} has no option {1}{2}; see 'lili {0} --help'", name, word, hint));
}

}  // namespace

void refuse_single_dashes(const CommandSyntax& program, const Words& words) {
  for (const std::string& word : words) {
    const std::string option = "-" + without_value(word);
    if (io::text::is_among(option, long_options(program)) || !takers_of(program, option).empty()) {
      refuse(fmt::format("there is no option {} (did you mean {}?)", without_value(word), option));
    }
  }
}

void refuse_leftovers(const CommandSyntax& program, const std::string& command, const Words& early,
                      const Words& leftovers) {
  const auto first = std::ranges::find_if(leftovers, [](const auto& word) { return word != "--"; });
  if (command.empty()) refuse_command(program, first == leftovers.end() ? "" : *first);
  if (first == leftovers.end()) return;
  if (!early.empty() && early.front() == *first && first->starts_with('-')) {
    refuse(fmt::format("options follow the command; move {} after it", *first));
  }
  const auto option = std::find_if(first, leftovers.end(), [](const auto& word) { return word.starts_with('-'); });
  if (option != leftovers.end()) refuse_option(program, command, *option);
  refuse(fmt::format("'{1}' is one argument too many; see 'lili {0} --help'", command, *first));
}

}  // namespace lili::cli
