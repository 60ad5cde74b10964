/// The values of options. CLI11's own conversions would take "010" as 8, "-1" as a huge seed and "nan" as a number.
/// Each function throws an Error that names `option` and says what it takes.
#pragma once

#include <fmt/format.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "cli/parse/arguments.hpp"
#include "io/words/nearest.hpp"
#include "lili/error.hpp"
#include "options/table.hpp"

namespace lili::cli {

[[noreturn]] void refuse_value(std::string_view option, std::string_view text, std::string_view wanted);

/// A whole number from `least` to `most`.
std::uint64_t parse_whole(std::string_view option, std::string_view text, std::uint64_t least, std::uint64_t most);

/// A finite number that is not negative.
double parse_number(std::string_view option, const std::string& text);

/// One of the library's options.
void parse_option(const detail::OptionEntry& entry, const std::string& text, Options& options);

/// "RxC", or if `one_will_do`, also "N", which gives 0 columns.
Size parse_size(std::string_view option, std::string_view text, bool one_will_do);

/// A number with a unit, such as "3.5G". The units are powers of 1024, as in SLURM.
double parse_bytes(std::string_view option, const std::string& text);

/// The name of a file or a dataset. An unset shell variable must not silently mean "no such file", or make the next
/// option a file's name.
std::string checked_name(const std::string& option, const std::string& given);

template <class T>
using Choices = std::vector<std::pair<std::string, T>>;

template <class T>
std::string list_choices(const Choices<T>& choices, const char* separator) {
  std::string list;
  for (const auto& choice : choices) list += (list.empty() ? "" : separator) + choice.first;
  return list;
}

template <class T>
T parse_choice(const std::string& name, const std::string& given, const Choices<T>& choices) {
  std::vector<std::string> words;
  for (const auto& [word, value] : choices) {
    if (word == given) return value;
    words.push_back(word);
  }
  throw Error(Cause::argument, fmt::format("{} takes one of {}, not '{}'{}", name, list_choices(choices, ", "), given,
                                           io::suggestion(given, words)));
}

}  // namespace lili::cli
