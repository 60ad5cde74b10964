#include "io/table/table_sample.hpp"

#include <algorithm>

#include "io/text/number.hpp"
#include "io/words/strings.hpp"

namespace lili::io::text {
namespace {

constexpr std::string_view separators = ";\t,| ";  // the first wins a tie

/// Repeats let a short line have millions of cells.
std::size_t written_out_length(std::string_view line) {
  std::size_t length = line.size();
  if (!contains(line, "*")) return length;
  std::vector<Cell> cells;
  for (const char separator : separators) {
    split(line, separator, cells);
    length = std::max(length, cells.size());
  }
  return length;
}

/// How well a separator explains a line: 2 for numbers, 1 for a label and numbers, else 0.
int fit(const std::vector<Cell>& cells, char separator) {
  if (filled_width(cells) < 2) return 0;
  // Gaps and groups of digits count as cells, so that they are refused, not closed up or split at their spaces.
  const bool strong = separator == '\t' || separator == ';';
  const auto numeric = [&](const Cell& cell) {
    return cell.text.empty() || is_number(cell) || (strong && has_digit_groups(cell.text));
  };
  if (!std::all_of(cells.begin() + 1, cells.end(), numeric)) return 0;
  return numeric(cells[0]) ? 2 : 1;
}

}  // namespace

Sample take_sample(const Source& input, Index after) {
  constexpr std::size_t most_lines = 200;
  constexpr std::size_t fewest_lines = 4;
  constexpr std::size_t enough_bytes = std::size_t{1} << 20U;
  TableLines source(input);
  Sample sample;
  std::size_t bytes = 0;
  std::size_t long_lines = 0;  // a long title does not make the sample long
  while (sample.lines.size() < most_lines && (bytes < enough_bytes || long_lines < fewest_lines)) {
    const auto line = source.next();
    if (!line) break;
    if (source.lines().number() <= after) continue;
    sample.lines.push_back({source.lines().number(), std::string(*line)});
    const std::size_t length = written_out_length(*line);
    bytes += length;
    if (length >= enough_bytes / most_lines) ++long_lines;
  }
  sample.declared_separator = source.declared_separator();
  return sample;
}

bool is_number(const Cell& cell) { return parse_number(cell.text).has_value(); }

bool is_word(const Cell& cell) {
  const std::string_view text = cell.text;
  if (text.empty() || is_number(cell) || is_missing_mark(text) || text.starts_with("**")) return false;
  return std::any_of(text.begin(), text.end(), is_letter) || std::none_of(text.begin(), text.end(), is_digit);
}

bool is_label(const Cell& cell) {
  const std::string_view text = cell.text;
  const bool date = text.size() >= 10 && is_digit(text[0]) && text[4] == '-' && text[7] == '-';
  const bool orbital = text.size() >= 2 && is_digit(text[0]) && contains("spdfg", text.substr(1, 1));
  return !is_number(cell) && (date || orbital || (is_word(cell) && !contains("0123456789+-.($", text.substr(0, 1))));
}

char find_separator(const Sample& sample) {
  if (sample.declared_separator != 0) return sample.declared_separator;
  char best = 0;
  int best_score = 0;
  std::vector<Cell> cells;
  for (const char separator : separators) {
    int score = 0;
    for (const SampleLine& line : sample.lines) {
      split(line.text, separator, cells);
      score += fit(cells, separator);
    }
    if (score > best_score) {
      best = separator;
      best_score = score;
    }
  }
  if (best != 0) return best;
  // One column, or no sound row at all. The separator then only serves to name the faulty cell.
  for (const char separator : separators) {
    split(sample.lines.back().text, separator, cells);
    if (cells.size() > 1) return separator;
  }
  return ' ';
}

}  // namespace lili::io::text
