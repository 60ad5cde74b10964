#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <sstream>

#include "cli/usage/help.hpp"
#include "cli/usage/syntax.hpp"
#include "io/words/strings.hpp"
#include "lili/types.hpp"

namespace lili::cli {
namespace {

/// Text that roff prints as it is, so that an example can be pasted into a shell.
std::string escaped(std::string_view text) {
  std::string result = text.starts_with('.') ? "\\&" : "";
  for (const char c : text) {
    if (c == '\\') {
      result += "\\e";
    } else if (c == '-') {
      result += "\\-";
    } else if (c == '\'') {
      result += "\\(aq";
    } else {
      result += c;
    }
  }
  return result;
}

/// Indented lines keep their layout. The others are filled.
std::string paragraphs(const std::string& text) {
  std::string page = ".PP\n";
  bool filling = true;
  std::istringstream lines(text);
  for (std::string content; std::getline(lines, content);) {
    if (content.starts_with(' ') == filling) {
      page += filling ? ".nf\n" : ".fi\n";
      filling = !filling;
    }
    page += content.empty() ? ".PP\n" : escaped(content) + '\n';
  }
  return filling ? page : page + ".fi\n";
}

std::string synopsis(const CommandSyntax& command) {
  std::string text = fmt::format("\\fBlili {}\\fR", command.name);
  for (const OptionSyntax& option : command.options) {
    if (!option.positional()) continue;
    text += fmt::format(fmt::runtime(option.optional ? " [\\fI{}\\fR]" : " \\fI{}\\fR"), option.names.front());
  }
  return text + " [\\fIoptions\\fR]\n.br\n";
}

std::string entry(const OptionSyntax& option) {
  const std::string names = escaped(fmt::format("{}", fmt::join(option.names, ", ")));
  if (option.positional()) return fmt::format(".TP\n\\fI{}\\fR\n{}\n", names, escaped(option.help));
  const std::string value = option.value.empty() ? "" : fmt::format(" \\fI{}\\fR", escaped(option.value));
  return fmt::format(".TP\n\\fB{}\\fR{}\n{}\n", names, value, escaped(option.help));
}

/// By section, in the order of --help.
std::string entries(const CommandSyntax& command) {
  std::vector<std::string> sections;
  for (const OptionSyntax& option : command.options) {
    if (!io::text::is_among(option.section, sections)) sections.push_back(option.section);
  }
  std::string page;
  for (const std::string& section : sections) {
    page += fmt::format(".SS {}\n", escaped(section));
    for (const OptionSyntax& option : command.options) page += option.section == section ? entry(option) : "";
  }
  return page;
}

}  // namespace

std::string manual_page(const CommandSyntax& program) {
  std::string page = fmt::format(".TH LILI 1 \"\" \"lili {}\" \"User Commands\"\n.nh\n.ad l\n", version());
  page += fmt::format(".SH NAME\nlili \\- {}\n.SH SYNOPSIS\n", escaped(program.purpose));
  for (const CommandSyntax& command : program.commands) page += synopsis(command);
  page += ".SH DESCRIPTION\n" + paragraphs(help::description) + paragraphs(program.footer) + entries(program);
  for (const CommandSyntax& command : program.commands) {
    page += fmt::format(".SH lili {}\n{}.\n{}{}", command.name, escaped(command.purpose), paragraphs(command.footer),
                        entries(command));
  }
  return page + ".SH FILES\n" + paragraphs(help::files) + ".SH SEE ALSO\n.BR mpirun (1),\n.BR sbatch (1)\n";
}

}  // namespace lili::cli
