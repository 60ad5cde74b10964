#include "io/table/touching.hpp"

#include "io/text/number.hpp"
#include "io/words/strings.hpp"

namespace lili::io::text {
namespace {

constexpr std::size_t none = std::string_view::npos;

using Fields = std::vector<std::string_view>;

/// True for a sign that follows a digit or a point, and so is not that of an exponent with a letter.
bool is_inner_sign(std::string_view text, std::size_t at) {
  return is_sign(text[at]) && at > 0 && (is_digit(text[at - 1]) || text[at - 1] == '.');
}

bool may_touch(const Cell& cell) {
  int points = 0;
  for (std::size_t at = 0; at < cell.text.size(); ++at) {
    const char c = cell.text[at];
    if (!is_digit(c) && (is_inner_sign(cell.text, at) || (c == '.' && ++points > 1))) return !cell.quoted;
  }
  return false;
}

/// The distance between the decimal points of a line, or 0 if it varies.
std::size_t field_width(std::string_view line) {
  std::size_t width = 0;
  for (std::size_t at = line.find('.'), next = 0; at != none && (next = line.find('.', at + 1)) != none; at = next) {
    if (width != 0 && next - at != width) return 0;
    width = next - at;
  }
  return width;
}

/// One format leaves as much after each point as after the last.
Fields cut_by_width(std::string_view text, std::size_t width) {
  const std::size_t point = text.find('.');
  if (point == none) return {};
  const std::size_t tail = text.size() - text.rfind('.');
  if (tail >= width || point + tail > width) return {};
  Fields fields{text.substr(0, point + tail)};
  for (std::size_t at = point + tail; at < text.size(); at += width) fields.push_back(text.substr(at, width));
  return fields;
}

/// For lines of several formats. Only a long number may follow a cut, since "0.5-1.5" may be a range.
Fields cut_at_signs(std::string_view text) {
  constexpr std::size_t fewest_after_point = 4;
  Fields fields;
  std::size_t start = 0;
  for (std::size_t at = 1; at < text.size(); ++at) {
    if (!is_inner_sign(text, at)) continue;
    const std::size_t point = text.find_first_not_of("0123456789", at + 1);
    if (point == none || text[point] != '.') continue;  // the exponent of "1.5-100"
    fields.push_back(text.substr(start, at - start));
    start = at;
  }
  fields.push_back(text.substr(start));
  const auto is_long = [](std::string_view field) { return field.size() - field.find('.') > fewest_after_point; };
  return std::all_of(fields.begin() + 1, fields.end(), is_long) ? fields : Fields{};
}

bool are_numbers(const Fields& fields) {
  return fields.size() > 1 && std::all_of(fields.begin(), fields.end(),
                                          [](std::string_view field) { return parse_real(field).has_value(); });
}

}  // namespace

void part_touching_fields(std::string_view line, std::vector<Cell>& cells) {
  if (std::none_of(cells.begin(), cells.end(), may_touch)) return;
  const std::size_t width = field_width(line);
  std::vector<Cell> parted;
  for (const Cell& cell : cells) {
    Fields fields;
    if (may_touch(cell)) {
      fields = cut_by_width(cell.text, width);
      if (!are_numbers(fields)) fields = cut_at_signs(cell.text);
    }
    if (!are_numbers(fields)) {
      parted.push_back(cell);
      continue;
    }
    for (const std::string_view field : fields) {
      if (parted.size() <= most_cells) parted.push_back({.text = field, .touching = true});
    }
  }
  cells = std::move(parted);
}

}  // namespace lili::io::text
