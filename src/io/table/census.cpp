#include "io/table/census.hpp"

#include <fmt/format.h>

#include <cmath>

#include "io/words/failure.hpp"

namespace lili::io::text {
namespace {

/// So many numbers do not count or ascend by chance.
constexpr Index corner_size = 64;

/// Follows the lengths of the lines, which repeat as in 3, 3, 1, 3, 3, 1 where rows are wrapped.
class Wrapping {
 public:
  void add(Index count) {
    if (++lines_ == 1) full_ = count;
    if (period_ == 0 && count != full_) {
      period_ = lines_;
      rest_ = count;
    }
    regular_ = regular_ && (period_ == 0 || count == (lines_ % period_ == 0 ? rest_ : full_));
  }
  [[nodiscard]] Index row() const {
    const bool wrapped = regular_ && period_ != 0 && rest_ < full_ && lines_ > period_ && lines_ % period_ == 0;
    return wrapped ? (period_ - 1) * full_ + rest_ : 0;
  }

 private:
  Index lines_ = 0;
  Index full_ = 0;
  Index rest_ = 0;
  Index period_ = 0;
  bool regular_ = true;
};

}  // namespace

bool is_index(const Number& number) {
  const double x = number.value.real();
  return !number.complex && x >= 0 && x <= largest_dimension && x == std::floor(x);
}

void IndexColumns::add(const std::vector<Number>& line) {
  if (++lines_ == 1) width_ = line.size();
  possible_ = possible_ && line.size() == width_ && width_ >= 2 && width_ <= 4 && is_index(line[0]) &&
              is_index(line[1]) && !(width_ == 4 && (line[2].complex || line[3].complex));
  if (!possible_) return;
  const auto row = static_cast<Index>(line[0].value.real());
  const auto column = static_cast<Index>(line[1].value.real());
  by_rows_ = by_rows_ && std::pair(row, column) > std::pair(row_, column_);
  by_columns_ = by_columns_ && std::pair(column, row) > std::pair(column_, row_);
  row_ = row;
  column_ = column;
  base_ = std::min({base_, row, column});
  last_row_ = std::max(last_row_, row);
  last_column_ = std::max(last_column_, column);
  below_ = below_ || row > column;
  above_ = above_ || row < column;
  written_whole_ = written_whole_ && line[0].whole && line[1].whole;
  fractions_ = fractions_ || std::any_of(line.begin() + 2, line.end(), [](const Number& x) { return !x.whole; });
}

Census take_census(const Source& source, const TableLayout& layout) {
  Census census;
  census.layout = layout;
  NumberLines lines(source, layout);
  Wrapping wrapping;
  for (Index previous = 0; lines.next(); previous = lines.line()) {
    const std::vector<Number>& numbers = lines.numbers();
    const Index count = std::ssize(numbers);
    if (++census.lines == 1) census.width = count;
    if (census.lines <= corner_size) {
      census.corner.emplace_back(numbers.begin(), numbers.begin() + std::min(count, corner_size));
    }
    if (previous != 0 && census.gap_line == 0 && lines.line() > previous + 1) census.gap_line = previous + 1;
    census.numbers += count;
    census.longest_line = std::max(census.longest_line, lines.text().size());
    census.indented = census.indented && lines.text().starts_with(' ');
    census.indices.add(numbers);
    wrapping.add(count);
  }
  census.unevenness = lines.unevenness();
  // In a spreadsheet's file, or under a header, a short line is a row that lacks entries.
  if (layout.separator == ' ' && !layout.has_header) census.wrapped_row = wrapping.row();
  census.precision = lines.precision();
  census.complex = lines.complex();
  census.mixed_pairs = lines.mixed_pairs();
  census.last_label = lines.last_label();
  census.dialect = lines.dialect();
  census.notes = lines.notes();
  return census;
}

void describe_numbers(const Source& source, const Census& census, Shape shape, std::string_view layout, bool list,
                      MatrixFile& file) {
  if (const auto& pairs = census.mixed_pairs) {
    const bool indexed = pairs->plain_columns <= 2 && census.width == 3 && census.indices.possible();
    if (!indexed || !list) {
      refuse(pairs->place, excerpt(pairs->text) + " may be complex or negative; write it like 1+2j or like -1.5" +
                               (indexed ? ", or add " + source.option(ReadingOption::shape, census.indices.extent()) +
                                              " if this is a list of entries"
                                        : ""));
    }
  }
  file.description = fmt::format("text {}, {}", layout, census.dialect);
  file.rows = shape.rows;
  file.columns = shape.columns;
  file.complex = census.complex;
  census.precision.describe(file);
  file.doubts.insert(file.doubts.end(), census.layout.doubts.begin(), census.layout.doubts.end());
  file.notes.insert(file.notes.end(), census.notes.begin(), census.notes.end());
}

}  // namespace lili::io::text
