#include "io/table/sketch.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "io/source/matrix_checks.hpp"
#include "io/table/table_row.hpp"
#include "io/text/number.hpp"
#include "io/words/failure.hpp"
#include "io/words/strings.hpp"

namespace lili::io::text {
namespace {

/// Room for a few flags and counts, or for a k-point with its index and weight.
constexpr Index most_brief_cells = 8;

/// The value of a number that may count something, or 0.
Index count_in(std::string_view text) {
  const auto number = parse_real(text);
  const double x = number && number->whole ? number->value.real() : 0;
  return x > 0 && x <= largest_dimension ? static_cast<Index>(x) : 0;
}

/// The first words and numbers of a line, in lower case, whatever separates them.
std::vector<std::string> terms_in(std::string_view line) {
  constexpr std::size_t enough_bytes = 256;  // what states a size is short
  std::string spaced = lowered(line.substr(0, enough_bytes));
  std::ranges::replace_if(
      spaced, [](char c) { return std::string_view("#%:=,;|\"").find(c) != std::string_view::npos; }, ' ');
  std::vector<std::string> terms;
  std::string_view rest = spaced;
  for (auto word = take_word(rest); !word.empty(); word = take_word(rest)) terms.emplace_back(word);
  return terms;
}

Declared declared_by(std::string_view name, std::string_view value) {
  constexpr std::array<std::string_view, 9> orders{"n",         "order", "size",     "rows",   "columns",
                                                   "dimension", "dim",   "orbitals", "nallorb"};
  return {.order = is_among(name, orders) ? count_in(value) : 0,
          .tables = name == "nkpoint" ? count_in(value) : 0,
          .complex = name == "real" && value == "f"};
}

/// A name stands before its value, or over it in the last comment.
Declared declared_in(const std::deque<std::string>& comments, const std::vector<std::string>& terms) {
  Declared declared;
  const auto add_successive = [&](const std::vector<std::string>& words) {
    for (std::size_t k = 1; k < words.size(); ++k) declared.add(declared_by(words[k - 1], words[k]));
  };
  std::vector<std::string> names;
  for (const std::string& comment : comments) {
    names = terms_in(comment);
    add_successive(names);
  }
  add_successive(terms);
  const bool over = terms.size() > 1 ? names.size() >= terms.size() : names.size() == 1;
  for (std::size_t k = 0; over && k < terms.size(); ++k) {
    declared.add(declared_by(names[k], terms[k]));
  }
  return declared;
}

/// `cells` are not empty. A line that ends in two numbers may be a row with text before it.
bool is_title(std::span<const Cell> cells) {
  if (cells.size() > 1 && is_number(cells.back()) && is_number(cells[cells.size() - 2])) return false;
  const auto words = std::ranges::count_if(cells, is_word);
  if (words != 1) return words > 1;
  return std::ranges::none_of(cells, is_number) || (cells.size() == 2 && is_word(cells[0]));
}

void describe_cells(std::span<const Cell> cells, Sketch& sketch) {
  sketch.count = std::ssize(cells);
  sketch.title = cells.empty() || is_title(cells);
  if (cells.empty()) return;
  sketch.first = count_in(cells[0].text);
  sketch.complex = parse_number(cells.back().text).value_or(Number{}).complex;
  sketch.paired = sketch.complex && is_pair(cells.back().text);
  sketch.brief = sketch.count <= most_brief_cells;
  sketch.whole = sketch.brief && std::ranges::all_of(cells, [](const Cell& cell) {
                   const auto number = parse_number(cell.text);
                   return !number || number->whole;
                 });
  sketch.worded = sketch.whole && std::ranges::any_of(cells, is_word);
}

}  // namespace

void Declared::add(const Declared& later) {
  if (later.order != 0) order = later.order;
  if (later.tables != 0) tables = later.tables;
  complex = complex || later.complex;
}

Sketch Sketches::read_line() {
  const Index previous = lines_.lines().number();
  const auto text = lines_.next();
  Sketch sketch;
  if (!text) return sketch;
  sketch.line = sketch.last_line = lines_.lines().number();
  sketch.shown = excerpt(trimmed(*text));
  sketch.under_comment = !lines_.comments_above().empty();
  sketch.under_gap = sketch.line > previous + 1;
  sketch.ended = lines_.lines().ended();
  split(*text, separator_, cells_);
  check_cell_count(cells_.size(), lines_.lines().path(), sketch.line);
  sketch.mark = row_mark(cells_);
  const auto end = static_cast<Index>(filled_width(cells_));
  while (sketch.indent < end && cells_[sketch.indent].text.empty()) ++sketch.indent;
  describe_cells(std::span(cells_).first(end).subspan(sketch.indent), sketch);
  const auto terms = sketch.whole || sketch.title ? terms_in(*text) : std::vector<std::string>();
  sketch.declared = declared_in(lines_.comments_above(), terms);
  if (sketch.whole) {
    sketch.sizes = sizes_in(*text);
    for (const std::string& term : terms) sketch.wholes.push_back(count_in(term));
  }
  return sketch;
}

Sketch Sketches::read_row() {
  Sketch row = held_ ? *std::exchange(held_, std::nullopt) : read_line();
  if (!row.mark) return row;
  row.count = 0;
  row.title = row.brief = row.whole = row.worded = false;
  for (held_ = read_line(); held_->line != 0 && !held_->mark && !held_->title; held_ = read_line()) {
    row.count += held_->count;
    row.last_line = held_->line;
    row.complex = held_->complex;
    row.ended = held_->ended;
  }
  return row;
}

const Sketch& Sketches::operator[](std::size_t ahead) {
  while (window_.size() <= ahead) window_.push_back(read_row());
  return window_[ahead];
}

}  // namespace lili::io::text
