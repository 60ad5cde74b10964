/// Words of a command line that mean nothing to lili. Each function throws an Error that names the first of them, and
/// the nearest word that would have made sense.
#pragma once

#include <string>
#include <vector>

#include "cli/usage/syntax.hpp"

namespace lili::cli {

/// A long option with one dash. The parser would take "-output" for "-o utput".
void refuse_single_dashes(const CommandSyntax& program, const std::vector<std::string>& words);

/// `leftovers` are the words that nothing took, and `early` those of them that came before the `command`.
/// An empty `command` is refused too.
void refuse_leftovers(const CommandSyntax& program, const std::string& command, const std::vector<std::string>& early,
                      const std::vector<std::string>& leftovers);

}  // namespace lili::cli
