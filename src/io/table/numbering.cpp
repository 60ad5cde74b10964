#include "io/table/numbering.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <functional>

#include "io/words/failure.hpp"
#include "io/words/strings.hpp"

namespace lili::io::text {
namespace {

using Series = std::vector<double>;

Corner transposed(const Corner& rows) {
  Corner columns(rows[0].size());
  for (const auto& row : rows) {
    for (std::size_t j = 0; j < columns.size(); ++j) columns[j].push_back(row[j]);
  }
  return columns;
}

Series values(const std::vector<Number>& line, std::size_t first = 0) {
  Series series;
  for (std::size_t k = first; k < line.size(); ++k) series.push_back(line[k].value.real());
  return series;
}

bool is_whole(const Number& number) { return number.whole; }

bool ascends(const Series& x) { return std::adjacent_find(x.begin(), x.end(), std::not_fn(std::less())) == x.end(); }

/// Evenly spaced, or ascending for longer than chance explains.
bool is_regular(const Series& x) {
  constexpr std::size_t too_long_for_chance = 8;  // one order in 40,320
  constexpr double printing_error = 0.01;         // of a step
  if (x.size() < 3 || !ascends(x)) return false;
  const double step = x[1] - x[0];
  const auto uneven = [&](double a, double b) { return std::abs(b - a - step) > printing_error * step; };
  return x.size() >= too_long_for_chance || std::adjacent_find(x.begin(), x.end(), uneven) == x.end();
}

/// Ascending whole numbers of three digits or more, such as years, of which the next line has nothing like.
bool stands_apart(const Series& x, const Series& next) {
  constexpr double least = 100;
  constexpr double factor = 2;
  return ascends(x) && x[0] >= least && x.back() < factor * x[0] &&
         std::all_of(x.begin(), x.end(), [](double a) { return a == std::floor(a); }) &&
         std::none_of(next.begin(), next.end(), [&](double a) { return a > x[0] / factor && a < x.back() * factor; });
}

/// True if the first line is in plain digits from cell `first` on, while most of the other lines' cells are not.
bool is_written_apart(const Corner& lines, std::size_t first) {
  if (!std::all_of(lines[0].begin() + first, lines[0].end(), is_whole)) return false;
  // The other edge may be a numbering too.
  const std::size_t edge = lines.size() > 2 || lines[0].size() > 2 ? 1 : 0;
  std::size_t whole = 0;
  for (std::size_t i = 1; i < lines.size(); ++i) {
    whole += std::count_if(lines[i].begin() + edge, lines[i].end(), is_whole);
  }
  constexpr std::size_t one_in = 4;  // %g prints some values without a point
  return whole * one_in <= (lines.size() - 1) * (lines[0].size() - edge);
}

/// Sample numbers are sorted or distinct, unlike counts and a column of ones.
bool may_be_keys(Series x) {
  const bool sorted = std::is_sorted(x.begin(), x.end());
  std::sort(x.begin(), x.end());
  return x[0] >= 0 && x[0] != x.back() && (sorted || (x.size() > 2 && ascends(x)));
}

/// True if the first of the lines, which are the rows or the columns of a table, looks like names for the others.
bool looks_like_names(const Corner& lines, const Census& census, bool any_order) {
  const std::size_t length = lines[0].size();
  const bool square = census.lines == census.width;
  const bool symmetric = square && values(lines[0]) == values(transposed(lines)[0]);
  // The cell where a header and labels meet may hold anything. Three others must then show the pattern.
  for (std::size_t first = 0; first < (length > 3 ? 2 : 1); ++first) {
    const Series x = values(lines[0], first);
    const Series next = values(lines[1], first);
    const bool ordered = any_order || ascends(x);
    if (is_written_apart(lines, first) && ordered && may_be_keys(x) && (!symmetric || is_regular(x))) return true;
    if (stands_apart(x, next) && !(symmetric && first == 0)) return true;
    const bool typed = square && (census.precision.all_whole() || x.size() == 3);  // an example from a book
    if (is_regular(x) && !is_regular(next) && !typed) return true;
  }
  return false;
}

bool is_key_name(std::string_view name) {
  constexpr std::array<std::string_view, 20> names{
      "sample", "samples", "subject", "patient", "participant", "case", "obs",  "run", "trial", "observation",
      "number", "num",     "key",     "node",    "step",        "year", "date", "day", "time",  "timestamp"};
  const std::string lower = lowered(name);
  return is_among(std::string_view(lower).substr(0, lower.find_first_of(" _.-")), names);
}

bool counts_from(double first, const std::vector<Number>& line) {
  return std::all_of(line.begin(), line.end(), [&](const Number& x) { return x.whole && x.value == first++; });
}

bool has_whole_after_first(const Corner& lines) {
  return std::any_of(lines.begin() + 1, lines.end(),
                     [](const auto& line) { return std::any_of(line.begin(), line.end(), is_whole); });
}

std::string start_of(const std::vector<Number>& line) {
  return fmt::format("{}, {}{}", line[0].value.real(), line[1].value.real(), line.size() > 2 ? ", ..." : "");
}

std::string skip_or_keep(const Source& source, ReadingOption option) {
  return fmt::format("add {} to skip it, or {} to keep it", source.option(option, true), source.option(option, false));
}

}  // namespace

void doubt_numbering(const Source& source, const Census& census, std::vector<std::string>& doubts) {
  if (census.lines < 2 || census.width < 2) return;
  const TableLayout& layout = census.layout;
  const Corner& rows = census.corner;
  const Corner columns = transposed(rows);
  const bool header_open = !layout.has_header && !source.header;
  const bool labels_open = layout.labels == Labels::none && !source.row_labels;
  const bool row_counts = counts_from(0, rows[0]);
  const bool column_counts = counts_from(0, columns[0]);
  // Square tables of whole numbers, and symmetric ones, start with 0, 1, 2, … often enough.
  const bool usual = census.lines == census.width &&
                     (census.precision.all_whole() || census.width == 2 || (row_counts && column_counts));
  if (layout.labels == Labels::none && !usual) {
    const std::string place = fmt::format("{}, line {}", source.path, layout.first_line);
    if (header_open && row_counts && (census.width > 2 || !has_whole_after_first(rows))) {
      refuse(place, "0, 1, 2, ... may be a row of the matrix or the column numbers that pandas writes; " +
                        skip_or_keep(source, ReadingOption::header));
    }
    if (labels_open && column_counts && !has_whole_after_first(columns)) {
      refuse(
          place,
          "the first column counts 0, 1, 2, ..., so it may belong to the matrix or be the index that pandas writes; " +
              skip_or_keep(source, ReadingOption::row_labels));
    }
  }
  const auto is_plain = [](const std::vector<Number>& line) {
    return std::all_of(line.begin(), line.end(),
                       [](const Number& x) { return x.value.imag() == 0 && std::isfinite(x.value.real()); });
  };
  if (header_open && is_plain(rows[0]) && looks_like_names(rows, census, false)) {
    doubts.push_back(fmt::format("line {} ({}) was read as a row of the matrix, but may be a header; {}",
                                 layout.first_line, start_of(rows[0]), skip_or_keep(source, ReadingOption::header)));
  }
  if (labels_open && is_plain(columns[0]) &&
      (is_key_name(layout.first_name) || looks_like_names(columns, census, true))) {
    doubts.push_back(fmt::format("the first column ({}) was read as part of the matrix, but may label the rows; {}",
                                 start_of(columns[0]), skip_or_keep(source, ReadingOption::row_labels)));
  }
}

}  // namespace lili::io::text
