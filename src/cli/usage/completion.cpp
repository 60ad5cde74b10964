#include <fmt/format.h>
#include <fmt/ranges.h>

#include "cli/usage/syntax.hpp"

namespace lili::cli {
namespace {

/// `_lili_takes` describes what follows an option, or stands at a position: "file", "text" or a list of words.
constexpr const char* bash_driver = R"(
_lili() {
  local current=${COMP_WORDS[COMP_CWORD]} command='' option='' position=0 takes word
  # bash splits --option=value and I:J at the sign. The piece after one continues the same argument.
  local continued=''
  [[ $current != = ]] || current=''
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    if [[ $word == [=:] || -n $continued ]]; then
      if [[ $word == [=:] && -z $option ]]; then continued=1; else continued=''; fi
    elif [[ -n $option ]]; then
      option=''
    elif [[ $word == -?* ]]; then
      [[ -z $(_lili_takes "$command" "$word") ]] || option=$word
    elif [[ -z $command ]]; then
      command=$word
    else
      position=$((position + 1))
    fi
  done
  takes=$(_lili_takes "$command" "${option:-$position}")
  if [[ -z $option && ($current == -* || -z $takes) ]]; then takes=$(_lili_takes "$command" options); fi
  COMPREPLY=()
  if [[ $takes == file ]]; then
    compopt -o default 2>/dev/null || true
  elif [[ $takes != text && -z $continued ]]; then
    mapfile -t COMPREPLY < <(compgen -W "$takes" -- "$current")
  fi
}
complete -F _lili lili
)";

std::string bash_cases(const CommandSyntax& command, const std::string& name) {
  std::string cases;
  const auto add = [&](const std::string& key, const std::string& takes) {
    cases += fmt::format("    '{} {}') echo '{}' ;;\n", name, key, takes);
  };
  std::vector<std::string> options;
  int position = 0;
  for (const OptionSyntax& option : command.options) {
    std::string takes = option.file ? "file" : "text";
    if (!option.words.empty()) takes = fmt::format("{}", fmt::join(option.words, " "));
    if (option.positional()) {
      add(std::to_string(position++), takes);
      continue;
    }
    for (const std::string& spelling : option.names) {
      options.push_back(spelling);
      if (!option.value.empty()) add(spelling, takes);
    }
  }
  add("options", fmt::format("{}", fmt::join(options, " ")));
  return cases;
}

/// For use inside single quotes, and among the brackets and colons of zsh's `_arguments`.
std::string zsh_text(std::string_view text) {
  std::string result;
  for (const char c : text) {
    if (c == '[' || c == ']' || c == ':' || c == '\\') result += '\\';
    result += c == '\'' ? "'\\''" : std::string(1, c);
  }
  return result;
}

std::string zsh_specifications(const CommandSyntax& command) {
  std::string text;
  for (const OptionSyntax& option : command.options) {
    std::string action = option.file ? "_files" : " ";
    if (!option.words.empty()) action = fmt::format("({})", fmt::join(option.words, " "));
    if (option.positional()) {
      text += fmt::format(" \\\n    ':{}:{}'", zsh_text(option.help), action);
      continue;
    }
    const std::string value = option.value.empty() ? "" : fmt::format(":{}:{}", zsh_text(option.value), action);
    for (const std::string& name : option.names) {
      const bool joins = !value.empty() && name.starts_with("--");
      text += fmt::format(" \\\n    '{}{}[{}]{}'", name, joins ? "=" : "", zsh_text(option.help), value);
    }
  }
  return text;
}

}  // namespace

std::string bash_completion(const CommandSyntax& program) {
  std::string cases = bash_cases(program, "");
  std::vector<std::string> names;
  for (const CommandSyntax& command : program.commands) {
    cases += bash_cases(command, command.name);
    names.push_back(command.name);
  }
  return fmt::format(
      "# shellcheck shell=bash\n# Made by 'lili --completion bash'.\n"
      "_lili_takes() {{\n  case \"$1 $2\" in\n    ' 0') echo '{}' ;;\n{}  esac\n}}\n{}",
      fmt::join(names, " "), cases, bash_driver);
}

std::string zsh_completion(const CommandSyntax& program) {
  std::string names;
  std::string cases;
  for (const CommandSyntax& command : program.commands) {
    names += fmt::format("    '{}:{}'\n", command.name, zsh_text(command.purpose));
    cases += fmt::format("  {}) _arguments{} ;;\n", command.name, zsh_specifications(command));
  }
  return fmt::format(R"(#compdef lili
# Made by 'lili --completion zsh'.
_lili() {{
  local curcontext=$curcontext state state_descr line
  local -A opt_args
  local -a subcommands=(
{}  )
  _arguments -C -A '-*'{} \
    ':command:{{_describe command subcommands}}' '*:: :->rest' && return
  [[ $state == rest ]] || return
  case $line[1] in
{}  esac
}}
if [[ $funcstack[1] == _lili ]]; then _lili "$@"; else compdef _lili lili; fi
)",
                     names, zsh_specifications(program), cases);
}

}  // namespace lili::cli
