/// Which commands and options there are, their help, and where their values go.
#pragma once

#include <CLI/CLI.hpp>
#include <string>

#include "cli/parse/arguments.hpp"
#include "cli/usage/syntax.hpp"

namespace lili::cli {

/// Makes the manual page or a completion script.
using Document = std::string (*)(const CommandSyntax&);

/// Parsing with `program` then fills in `args`, and sets `document` if one is asked for.
void define_grammar(CLI::App& program, Arguments& args, Document& document);

CommandSyntax syntax_of(const CLI::App& app);

}  // namespace lili::cli
