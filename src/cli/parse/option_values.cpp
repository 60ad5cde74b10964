#include "cli/parse/option_values.hpp"

#include <fmt/format.h>

#include <cctype>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <optional>

namespace lili::cli {
namespace {

std::optional<std::uint64_t> whole(std::string_view text, std::uint64_t least, std::uint64_t most) {
  std::uint64_t value = 0;
  const char* last = text.data() + text.size();
  const auto [end, error] = std::from_chars(text.data(), last, value);
  if (error != std::errc{} || end != last || value < least || value > most) return std::nullopt;
  return value;
}

std::optional<double> finite(const std::string& text) {
  char* end = nullptr;
  const double value = std::strtod(text.c_str(), &end);  // the program never leaves the C locale
  if (text.empty() || *end != '\0' || !std::isfinite(value)) return std::nullopt;
  return value;
}

}  // namespace

void refuse_value(std::string_view option, std::string_view text, std::string_view wanted) {
  throw Error(Cause::argument, fmt::format("{} takes {}, not '{}'", option, wanted, text));
}

std::uint64_t parse_whole(std::string_view option, std::string_view text, std::uint64_t least, std::uint64_t most) {
  const auto value = whole(text, least, most);
  if (!value) refuse_value(option, text, fmt::format("a whole number from {} to {}", least, most));
  return *value;
}

double parse_number(std::string_view option, const std::string& text) {
  const auto value = finite(text);
  if (!value || *value < 0) refuse_value(option, text, "a finite number that is not negative");
  return *value;
}

void parse_option(const detail::OptionEntry& entry, const std::string& text, Options& options) {
  const std::string flag = entry.flag();
  const auto parse = [&]<class Value>(const Value& standard) -> detail::OptionValue {
    if constexpr (std::is_same_v<Value, std::string>) {
      Choices<std::string> words;
      for (const std::string& word : entry.choices) words.emplace_back(word, word);
      return parse_choice(flag, text, words);
    } else if constexpr (std::is_same_v<Value, Shift>) {
      return text == "auto" ? Shift::automatic() : Shift::at(finite(text).value_or(std::nan("")));
    } else if constexpr (std::is_same_v<Value, double>) {
      return finite(text).value_or(std::nan(""));
    } else {
      // A count of 0 leaves the choice to lili, as leaving the flag out does.
      const std::uint64_t least = std::is_signed_v<Value> && standard == Value{} ? 1 : 0;
      const bool has_limit = entry.limits && std::isfinite(entry.limits->most);
      const auto most = has_limit ? static_cast<std::uint64_t>(entry.limits->most) : std::numeric_limits<Value>::max();
      return static_cast<Value>(parse_whole(flag, text, least, most));
    }
  };
  const detail::OptionValue value = std::visit(parse, entry.standard());
  if (const auto wanted = entry.objection(value)) refuse_value(flag, text, *wanted);
  entry.set(options, value);
}

Size parse_size(std::string_view option, std::string_view text, bool one_will_do) {
  const auto side = [&](std::string_view part) {
    const auto value = whole(part, 1, std::numeric_limits<int>::max());
    if (!value) {
      refuse_value(option, text,
                   one_will_do ? "N or ROWSxCOLUMNS, each from 1 to 2147483647" : "ROWSxCOLUMNS, such as 2x3");
    }
    return static_cast<Index>(*value);
  };
  const std::size_t cross = text.find_first_of("xX");
  if (cross == std::string_view::npos) return {side(text), one_will_do ? 0 : side("")};
  return {side(text.substr(0, cross)), side(text.substr(cross + 1))};
}

double parse_bytes(std::string_view option, const std::string& text) {
  char* end = nullptr;
  const double count = std::strtod(text.c_str(), &end);
  std::string unit = end;
  for (char& letter : unit) letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
  double bytes = count;
  for (const std::string prefix : {"K", "M", "G", "T"}) {
    bytes *= 1024;
    const bool named = unit == prefix || unit == prefix + "B" || unit == prefix + "IB";
    if (named && bytes > 0 && std::isfinite(bytes)) return bytes;
  }
  refuse_value(option, text, "a size with a unit, such as 500M or 3.5G");
}

std::string checked_name(const std::string& option, const std::string& given) {
  if (given.empty()) refuse_value(option, given, "a name");
  if (given.starts_with('-')) refuse_value(option, given, "a name that does not start with '-'");
  return given;
}

}  // namespace lili::cli
