#include "io/words/part_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>

#include "io/words/spellings.hpp"
#include "lili/error.hpp"
#include "solve/part/window.hpp"

namespace lili::io {
namespace {

/// One that is far past any size is cut down, so that it stays out of range and sums with it cannot overflow.
std::optional<Index> whole(std::string_view text) {
  constexpr Index far = Index{1} << 60;
  Index value = far;
  const char* last = text.data() + text.size();
  const auto [end, error] = std::from_chars(text.data(), last, value);
  if (error == std::errc::invalid_argument || end != last) return std::nullopt;
  return std::clamp(value, -far, far);
}

std::optional<double> real(std::string_view text) {
  const std::string terminated(text);
  char* end = nullptr;
  const double value = std::strtod(terminated.c_str(), &end);  // the program never leaves the C locale
  if (text.empty() || *end != '\0' || std::isnan(value)) return std::nullopt;
  return value + 0.0;  // −0 asks for the same as 0
}

template <class Read, class Make>
std::optional<Part> from_pair(std::string_view text, Read read, Make make) {
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos) return std::nullopt;
  const auto first = read(text.substr(0, colon));
  const auto second = read(text.substr(colon + 1));
  return first && second ? std::optional(make(*first, *second)) : std::nullopt;
}

}  // namespace

std::string text_of(const Part& part) {
  std::string name = name_of(part.kind, part_names);
  if (part.kind == Part::Kind::all) return name;
  if (part.kind == Part::Kind::between) {
    const std::string limit = part.within == Part::Kind::all ? "" : text_of({part.within, 0, part.count}) + ' ';
    return fmt::format("{}{} {}:{}", limit, name, part.low, part.high);
  }
  if (part.kind == Part::Kind::indices) return fmt::format("{} {}:{}", name, part.first + 1, part.first + part.count);
  return fmt::format("{} {}", name, part.count);
}

std::optional<Part> parse_part(std::string_view text) {
  if (text == text_of({})) return Part{};
  if (const std::size_t second = text.find(" between "); second != std::string_view::npos) {
    const std::optional<Part> limit = parse_part(text.substr(0, second));
    const std::optional<Part> interval = parse_part(text.substr(second + 1));
    return limit && interval ? combined(*interval, *limit) : std::nullopt;
  }
  const std::size_t space = text.find(' ');
  if (space == std::string_view::npos) return std::nullopt;
  const auto named = [&](Part::Kind kind) { return text.substr(0, space) == name_of(kind, part_names); };
  const std::string_view numbers = text.substr(space + 1);
  if (named(Part::Kind::between)) return from_pair(numbers, real, Part::between);
  if (named(Part::Kind::indices)) {
    return from_pair(numbers, whole, [](Index first, Index last) { return Part::indices(first - 1, last - 1); });
  }
  const auto count = whole(numbers);
  if (count && named(Part::Kind::lowest)) return Part::lowest(*count);
  if (count && named(Part::Kind::largest)) return Part::largest(*count);
  return std::nullopt;
}

std::optional<Part> combined(Part interval, const Part& limit) {
  if (interval.kind != Part::Kind::between || interval.within != Part::Kind::all) return std::nullopt;
  if (limit.kind != Part::Kind::lowest && limit.kind != Part::Kind::largest) return std::nullopt;
  interval.within = limit.kind;
  interval.count = limit.count;
  return interval;
}

bool suits(const Part& part, Index size) {
  try {
    detail::check_part(part, size);
    return true;
  } catch (const Error&) {
    return false;
  }
}

}  // namespace lili::io
