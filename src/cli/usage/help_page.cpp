#include <fmt/format.h>
#include <fmt/ranges.h>

#include "cli/usage/syntax.hpp"
#include "io/words/strings.hpp"

namespace lili::cli {
namespace {

constexpr std::size_t name_width = 34;

std::string entry(const std::string& name, const std::string& help) {
  const std::string lead = name.size() < name_width ? name : name + '\n' + std::string(name_width + 2, ' ');
  return fmt::format("  {:<{}}{}\n", lead, name_width, help);
}

std::string section_of(const OptionSyntax& option) { return option.positional() ? "Positionals" : option.section; }

std::string usage(const CommandSyntax& command, const std::string& call) {
  std::string line = "Usage: " + call + " [OPTIONS]";
  for (const OptionSyntax& option : command.options) {
    if (option.positional()) line += " [" + option.names.front() + ']';
  }
  return line + (command.commands.empty() ? "\n" : " [COMMAND]\n");
}

std::string entries(const CommandSyntax& command, const std::string& section) {
  std::string text;
  for (const OptionSyntax& option : command.options) {
    if (section_of(option) != section) continue;
    text += entry(fmt::format("{}{}{}", fmt::join(option.names, ","), option.value.empty() ? "" : " ", option.value),
                  option.help);
  }
  return text.empty() ? "" : fmt::format("\n{}:\n{}", section, text);
}

}  // namespace

std::string help_page(const CommandSyntax& command, const std::string& call) {
  std::vector<std::string> sections{"Positionals"};
  for (const OptionSyntax& option : command.options) {
    if (!io::text::is_among(section_of(option), sections)) sections.push_back(section_of(option));
  }
  std::string page = command.purpose + '\n' + usage(command, call);
  for (const std::string& section : sections) page += entries(command, section);
  if (!command.commands.empty()) page += "\nCommands:\n";
  for (const CommandSyntax& each : command.commands) page += entry(each.name, each.purpose);
  return page + '\n' + command.footer + '\n';
}

}  // namespace lili::cli
