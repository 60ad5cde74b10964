#include "io/table/table_row.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "io/source/matrix_checks.hpp"
#include "io/text/number.hpp"
#include "io/words/strings.hpp"

namespace lili::io::text {
namespace {

/// The numbers that make up a line, whatever separates them; or none.
std::vector<Number> numbers_in(std::string_view line) {
  std::string spaced(line);
  std::replace_if(
      spaced.begin(), spaced.end(),
      [](char c) {
        return contains(",;|\"", {&c, 1});
      },
      ' ');
  std::vector<Cell> cells;
  split(spaced, ' ', cells);
  std::vector<Number> numbers;
  for (const Cell& cell : cells) {
    const auto number = parse_number(cell.text);
    if (!number) return {};
    numbers.push_back(*number);
  }
  return numbers;
}

/// For a line as wide as the rows. A single word before cells like "NA" or "(2)" is the label of a faulty row.
bool is_header(const Row& row) {
  if (row.numbers > 0) return false;
  if (row.cells.size() == 1) return is_label(row.cells[0]);
  if (row.words != 1 || !is_word(row.cells[0])) return row.words > 0;
  return std::all_of(row.cells.begin() + 1, row.cells.end(),
                     [](const Cell& cell) { return cell.text.empty() || cell.text == "-" || is_label(cell); });
}

}  // namespace

Row::Row(const SampleLine& source, char separator) : line(&source) {
  split(source.text, separator, cells);
  written = cells.size();
  cells.resize(filled_width(cells));
  numbers = std::count_if(cells.begin(), cells.end(), is_number);
  words = std::count_if(cells.begin(), cells.end(), is_word);
  while (indent < cells.size() && cells[indent].text.empty()) ++indent;
}

std::size_t usual_width(const std::vector<Row>& rows) {
  std::map<std::size_t, int> counts;
  for (const Row& row : rows) {
    // A label and one number may be a line of metadata, so such lines count for less.
    if (row.numbers > 0 && row.words <= 1) counts[row.cells.size()] += row.numbers > row.words ? 1000 : 1;
  }
  std::pair<int, std::size_t> best{0, rows.back().cells.size()};
  for (const auto& [width, count] : counts) best = std::max(best, {count, width});
  return best.second;
}

bool hides_row(const Row& title, const Row& row) {
  std::string spaced = title.line->text;
  std::replace_if(
      spaced.begin(), spaced.end(),
      [](char c) {
        return contains(",;|\"[]=:", {&c, 1});
      },
      ' ');
  std::vector<Cell> cells;
  split(spaced, ' ', cells);
  const auto numeric = [](const Cell& cell, bool /*wanted*/) { return is_number(cell); };
  return title.words > 0 && row.numbers > 1 &&
         std::search_n(cells.begin(), cells.end(), row.numbers, true, numeric) != cells.end();
}

std::vector<Index> sizes_in(std::string_view line) {
  constexpr double most_entries = 0x1p53;
  std::vector<Index> sizes;
  for (const Number& number : numbers_in(line)) {
    const double x = number.value.real();
    if (!number.whole || x < 1 || x > (sizes.size() < 2 ? largest_dimension : most_entries) || sizes.size() == 3)
      return {};
    sizes.push_back(static_cast<Index>(x));
  }
  return sizes;
}

bool is_title_or_header(const Row& row, std::size_t width) {
  if (row.cells.empty()) return true;
  if (!numbers_in(row.line->text).empty()) return false;
  if (row.cells.size() == width) return is_header(row);
  const bool metadata = row.words == 1 && row.cells.size() - row.indent == 2 && is_word(row.cells[row.indent]);
  return row.numbers == 0 || row.words > 1 || metadata;
}

bool counts_from(Index first, std::span<const Cell> cells) {
  return std::all_of(cells.begin(), cells.end(),
                     [&](const Cell& cell) { return cell.text == std::to_string(first++); });
}

bool is_index_name(std::string_view name) {
  constexpr std::array<std::string_view, 16> names{"index",   "idx",       "id",         "row", "rows", "name",
                                                   "names",   "label",     "labels",     "no",  "no.",  "nr",
                                                   "rowname", "row.names", "unnamed: 0", "#"};
  const std::string lower = lowered(name);
  const bool suffix = lower.size() > 3 && lower.ends_with("id") && contains(" _.-", lower.substr(lower.size() - 3, 1));
  return is_among(lower, names) || suffix;
}

bool is_marked_as_text(const Cell& cell) { return cell.quoted && !contains(cell.text, ","); }

bool has_quotes(std::span<const Cell> cells) {
  return std::any_of(cells.begin(), cells.end(), [](const Cell& cell) { return cell.quoted; });
}

}  // namespace lili::io::text
