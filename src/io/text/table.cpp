#include "io/text/table.hpp"

#include <fmt/core.h>

#include "io/failure.hpp"
#include "io/stored.hpp"
#include "io/text/cells.hpp"
#include "io/text/number.hpp"
#include "io/text/strings.hpp"
#include "io/text/table_layout.hpp"

namespace lili::io::text {
namespace {

/// A cell that a later check may need to name.
struct Witness {
  Index line = 0;  ///< 0: none so far
  std::string text;
};

class TableReader final : public EntryReader {
 public:
  explicit TableReader(const Source& source) : layout_(find_layout(source)), source_(source) {}

  bool read_line(std::vector<Entry>& entries) override;
  [[nodiscard]] MatrixFile describe() const override;

 private:
  [[nodiscard]] Index columns() const { return static_cast<Index>(layout_.width - layout_.first_number()); }
  [[nodiscard]] Index line() const { return source_.lines().number(); }
  [[noreturn]] void fail(std::size_t cell, const std::string& problem) const {
    refuse(fmt::format("{}, column {}", source_.lines().place(), cell + 1), problem);
  }
  void check_row(std::string_view text) const;
  Number read_cell(std::size_t k);
  void check_decimal_mark(std::size_t k, const Number& number);
  void watch_for_indices(Index column, const Number& number);
  void check_whole_table() const;
  [[nodiscard]] bool may_be_coordinates() const { return columns() == 3 && rows_ > 3 && two_index_columns_; }

  TableLayout layout_;
  TableLines source_;
  std::vector<Cell> cells_;
  Index rows_ = 0;
  Index last_line_ = 0;
  Index gap_line_ = 0;  ///< the first line that was passed over between two rows
  bool complex_ = false;
  int digits_ = 0;
  bool all_whole_ = true;
  bool any_whole_ = false;
  bool empty_columns_ = false;
  std::string last_label_;

  char mark_ = 0;
  Witness first_marked_;
  bool marks_may_group_ = true;  ///< every mark so far could be a thousands separator
  Witness first_pair_;           ///< a cell like "(1,5)"
  bool all_pairs_ = true;

  bool first_row_counts_ = true;  ///< 0, 1, 2, … in plain digits
  bool first_column_counts_ = true;
  double first_entry_ = 0;
  bool whole_below_first_row_ = false;
  bool whole_beside_first_column_ = false;
  bool two_index_columns_ = true;
};

void TableReader::check_row(std::string_view text) const {
  check_cell_count(cells_.size(), source_.lines().path(), line());
  const std::size_t width = filled_width(cells_);
  if (width > layout_.width || cells_.size() < layout_.width) {
    refuse(source_.lines().place(),
           fmt::format("{} has {} cells, but the first row, on line {}, has {}; give every row as many numbers, and "
                       "start any other line with #",
                       excerpt(text), width, layout_.first_line, layout_.width));
  }
  for (std::size_t k = 0; k < layout_.margin; ++k) {
    if (!cells_[k].text.empty()) fail(k, "this column is empty in the rows above; a matrix needs every entry");
  }
  if (layout_.labels == Labels::words && parse_number(cells_[layout_.margin].text)) {
    fail(layout_.margin, "a number, where the rows above have labels; give every row a label, or none");
  }
}

void TableReader::check_decimal_mark(std::size_t k, const Number& number) {
  const std::string_view text = cells_[k].text;
  if (mark_ == 0) {
    mark_ = number.mark;
    first_marked_ = {line(), std::string(text)};
  }
  if (number.mark != mark_) {
    fail(k, fmt::format("{} and {} on line {} have different decimal marks, or one has a thousands separator; save "
                        "the numbers with one mark and no separators",
                        excerpt(text), excerpt(first_marked_.text), first_marked_.line));
  }
  marks_may_group_ = marks_may_group_ && has_digit_groups(text);
}

Number TableReader::read_cell(std::size_t k) {
  const std::string_view text = cells_[k].text;
  const auto number = parse_number(text);
  if (!number) {
    const bool corner = rows_ == 0 && k == 0 && text.empty() && !layout_.has_header;
    fail(k, why_no_number(text) + (corner ? ", or \"index\" if this row and column are labels" : ""));
  }
  if (number->mark != 0) check_decimal_mark(k, *number);
  const bool pair = text.ends_with(')') && !is_letter(text[text.size() - 2]);
  if (pair && first_pair_.line == 0) first_pair_ = {line(), std::string(text)};
  all_pairs_ = all_pairs_ && pair;
  complex_ = complex_ || number->complex;
  digits_ = std::max(digits_, number->digits);
  all_whole_ = all_whole_ && number->whole;
  any_whole_ = any_whole_ || number->whole;
  return *number;
}

void TableReader::watch_for_indices(Index column, const Number& number) {
  const double x = number.value.real();
  if (rows_ == 0 && column == 0) first_entry_ = x;
  if (rows_ == 0) first_row_counts_ = first_row_counts_ && number.whole && x == static_cast<double>(column);
  if (column == 0) {
    first_column_counts_ = first_column_counts_ && number.whole && x == first_entry_ + static_cast<double>(rows_);
  }
  if (column < 2) two_index_columns_ = two_index_columns_ && number.whole && x >= 0;
  whole_below_first_row_ = whole_below_first_row_ || (rows_ > 0 && number.whole);
  whole_beside_first_column_ = whole_beside_first_column_ || (column > 0 && number.whole);
}

bool TableReader::read_line(std::vector<Entry>& entries) {
  auto text = source_.next();
  while (text && line() < layout_.first_line) text = source_.next();
  if (!text) {
    check_whole_table();
    return false;
  }
  if (rows_ > 0 && gap_line_ == 0 && line() > last_line_ + 1) gap_line_ = last_line_ + 1;
  last_line_ = line();
  split(*text, layout_.separator, cells_);
  check_row(*text);
  empty_columns_ = empty_columns_ || layout_.margin > 0 || cells_.size() > layout_.width;
  if (layout_.labels != Labels::none) last_label_ = cells_[layout_.margin].text;
  for (Index column = 0; column < columns(); ++column) {
    const Number number = read_cell(layout_.first_number() + column);
    watch_for_indices(column, number);
    entries.push_back({rows_, column, number.value});
  }
  ++rows_;
  return true;
}

/// Refuses what has two readings, which only the whole table can show.
void TableReader::check_whole_table() const {
  const Lines& lines = source_.lines();
  check_dimensions(lines.path(), static_cast<double>(rows_), static_cast<double>(columns()));
  // Semicolons go with decimal commas, and the other separators with decimal points.
  // Tabs go with either. There, "1.500" beside "7" is in doubt, since a fixed format would have given "7.000".
  const bool unusual = mark_ == (layout_.separator == ';' ? '.' : ',');
  if (marks_may_group_ && (unusual || (mark_ == '.' && layout_.separator == '\t' && any_whole_))) {
    refuse(lines.place(first_marked_.line),
           excerpt(first_marked_.text) +
               " may have a decimal mark or a thousands separator, and no cell tells which; "
               "save the numbers without separators, or with other than three decimals");
  }
  if (is_total(last_label_)) {
    refuse(lines.place(last_line_),
           "the row " + excerpt(last_label_) +
               " may be a total; remove it, or give it another label if it belongs to the matrix");
  }
  if (first_pair_.line != 0 && !all_pairs_) {
    refuse(lines.place(first_pair_.line),
           excerpt(first_pair_.text) + " may be complex or negative; write it like 1+2j or like -1.5");
  }
  if (layout_.labels != Labels::none || rows_ == 1 || columns() == 1) return;
  // Square tables of whole numbers, and symmetric ones, start like this often enough.
  if (rows_ == columns() && (all_whole_ || columns() == 2 || (first_row_counts_ && first_column_counts_))) return;
  if (!layout_.has_header && first_row_counts_ && (columns() > 2 || !whole_below_first_row_)) {
    refuse(lines.place(layout_.first_line),
           "0, 1, 2, ... may be a row of the matrix or the column numbers that pandas writes; start the line with # "
           "to skip it, or write its 0 as 0.0 to keep it");
  }
  if (first_column_counts_ && first_entry_ == 0 && !whole_beside_first_column_) {
    refuse(lines.place(layout_.first_line),
           "the first column counts 0, 1, 2, ..., so it may belong to the matrix or be the index that pandas writes; "
           "remove it, or write its 0 as 0.0 to keep it");
  }
}

MatrixFile TableReader::describe() const {
  MatrixFile file;
  const std::string separator(1, layout_.separator);
  file.description = fmt::format("text table, separated by {}{}",
                                 separator == " " ? "spaces" : (separator == "\t" ? "tabs" : excerpt(separator)),
                                 mark_ == ',' ? ", with decimal commas" : "");
  file.rows = rows_;
  file.columns = columns();
  file.complex = complex_;
  file.symmetry_tolerance = tolerance_for_digits(all_whole_ ? 0 : digits_);
  file.notes = layout_.notes;
  if (const Index count = source_.comments(); count > 0) {
    file.notes.push_back(fmt::format("Skipped {} comment line{}.", count, count > 1 ? "s" : ""));
  }
  if (empty_columns_) file.notes.emplace_back("Skipped the empty columns beside the table.");
  if (gap_line_ != 0) {
    file.notes.push_back(fmt::format("The rows before and after the gap at line {} form one matrix.", gap_line_));
  }
  if (layout_.labels != Labels::none || rows_ == columns()) return file;
  if (may_be_coordinates()) {
    file.notes.emplace_back(
        "Read as a matrix with 3 columns; a list of rows, columns and values needs a Matrix "
        "Market header.");
  } else if (first_column_counts_ && rows_ > 2) {
    file.notes.emplace_back("The first column counts the rows, and was read as part of the matrix.");
  }
  return file;
}

}  // namespace

std::unique_ptr<EntryReader> open_table(const Source& source) { return std::make_unique<TableReader>(source); }

MatrixFile measure_table(const Source& source) {
  TableReader reader(source);
  std::vector<Entry> entries;
  while (reader.read_line(entries)) entries.clear();
  return reader.describe();
}

}  // namespace lili::io::text
