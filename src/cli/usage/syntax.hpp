/// The commands and options as plain data, taken from the parser's own definitions, and what is made of them.
#pragma once

#include <string>
#include <vector>

namespace lili::cli {

struct OptionSyntax {
  std::vector<std::string> names;  ///< with their dashes; a positional argument has one, without
  std::string value;               ///< how the help names its value; empty for a flag
  std::string help;
  std::string section;
  std::vector<std::string> words;  ///< the values that it takes, if they are known
  bool file = false;               ///< its value is the name of a file
  bool optional = false;           ///< a positional argument that may be left out

  [[nodiscard]] bool positional() const { return !names.front().starts_with('-'); }
};

struct CommandSyntax {
  std::string name;
  std::string purpose;
  std::string footer;  ///< the text that follows the options in --help
  std::vector<OptionSyntax> options;
  std::vector<CommandSyntax> commands;
};

/// What `call --help` prints. CLI11's own layout changes between its releases, and the later ones reflow tables.
std::string help_page(const CommandSyntax& command, const std::string& call);

/// lili(1), in roff.
std::string manual_page(const CommandSyntax& program);

/// Scripts that teach a shell to complete commands, options and their values.
std::string bash_completion(const CommandSyntax& program);
std::string zsh_completion(const CommandSyntax& program);

}  // namespace lili::cli
