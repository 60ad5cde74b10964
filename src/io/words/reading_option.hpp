/// How the messages of the readers name an option. No other file of theirs spells one.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <variant>

#include "lili/types.hpp"
#include "options/dialect.hpp"

namespace lili::io {

struct Shape {
  Index rows = 0;
  Index columns = 0;
};

/// `help` is the program's help, which lists the formats.
enum class ReadingOption { dataset, header, row_labels, shape, slice, transpose, triangle, transfer, help };

/// Stands for the shape or the slice that the user is to fill in.
struct Placeholder {};

/// Nothing, yes or no, a slice, a shape, a placeholder for those two, or the name of a choice.
using ReadingValue = std::variant<std::monostate, bool, Index, Shape, Placeholder, std::string_view>;

/// As a keyword of Python takes it, or else as a flag does.
inline std::string word_value(bool python, ReadingOption option, const ReadingValue& value) {
  const auto sides = [&](const std::string& rows, const std::string& columns) {
    return python ? '(' + rows + ", " + columns + ')' : rows + 'x' + columns;
  };
  if (const auto* yes = std::get_if<bool>(&value)) return python ? (*yes ? "True" : "False") : (*yes ? "yes" : "no");
  if (const auto* number = std::get_if<Index>(&value)) return std::to_string(*number);
  if (const auto* shape = std::get_if<Shape>(&value)) {
    return sides(std::to_string(shape->rows), std::to_string(shape->columns));
  }
  if (const auto* choice = std::get_if<std::string_view>(&value)) return std::string(*choice);
  if (std::holds_alternative<Placeholder>(value)) return option == ReadingOption::shape ? sides("M", "N") : "K";
  return "";
}

/// Such as "--shape 3x4" or "shape=(3, 4)". An option that the dialect lacks is named as the program's.
inline std::string word_option(detail::Dialect dialect, ReadingOption option, const ReadingValue& value = {}) {
  struct Names {
    const char* flag;
    const char* keyword;  ///< Python's, up to the value, if it has one
  };
  // In the order of ReadingOption.
  constexpr std::array names{
      Names{"--dataset", "dataset="}, Names{"--header", "header="}, Names{"--row-labels", "row_labels="},
      Names{"--shape", "shape="},     Names{"--slice", "slice="},   Names{"--transpose", "transpose=True"},
      Names{"--triangle", nullptr},   Names{"--io", nullptr},       Names{"lili --help", nullptr},
  };
  static_assert(names.size() == static_cast<std::size_t>(ReadingOption::help) + 1);
  const auto [flag, keyword] = names.at(static_cast<std::size_t>(option));
  if (dialect == detail::Dialect::python && keyword != nullptr) return keyword + word_value(true, option, value);
  const bool foreign = dialect != detail::Dialect::program && option != ReadingOption::help;
  std::string text = foreign ? "the lili program's " : "";
  text += flag;
  if (!std::holds_alternative<std::monostate>(value)) text.append(" ").append(word_value(false, option, value));
  return text;
}

}  // namespace lili::io
