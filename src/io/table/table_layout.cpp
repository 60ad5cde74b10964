#include "io/table/table_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <span>

#include "io/table/table_row.hpp"
#include "io/table/table_sample.hpp"
#include "io/text/number.hpp"
#include "io/words/failure.hpp"
#include "io/words/strings.hpp"

namespace lili::io::text {
namespace {

IndexNames index_names(std::span<const Cell> cells) {
  constexpr std::array<std::string_view, 5> row_names{"i", "row", "rows", "irow", "row_index"};
  constexpr std::array<std::string_view, 6> column_names{"j", "col", "cols", "column", "icol", "col_index"};
  if (cells.size() > 4) return IndexNames::none;
  std::vector<std::string> names;
  for (const Cell& cell : cells) names.push_back(lowered(cell.text));
  const auto row = std::find_first_of(names.begin(), names.end(), row_names.begin(), row_names.end());
  const auto column = std::find_first_of(names.begin(), names.end(), column_names.begin(), column_names.end());
  if (row == names.end() || column == names.end() || is_among("k", names)) return IndexNames::none;
  const bool one_value = names.size() < 4 || names[3].starts_with("im");
  return row == names.begin() && column == row + 1 && one_value ? IndexNames::usual : IndexNames::unusual;
}

/// Finds the first row, and whether each row starts with a label.
class Surveyor {
 public:
  Surveyor(const Source& source, const Sample& sample) : source_(source) {
    layout_.separator = find_separator(sample);
    rows_.reserve(sample.lines.size());
    for (const SampleLine& line : sample.lines) {
      check_cell_count(rows_.emplace_back(line, layout_.separator).written, source_.path, line.number);
    }
  }

  TableLayout survey() {
    const std::size_t width = usual_width(rows_);
    const auto is_skipped = [&](const Row& row) {
      return is_title_or_header(row, width) && !(source_.header == false && row.cells.size() == width);
    };
    while (first_ < rows_.size() && is_skipped(rows_[first_])) ++first_;
    if (first_ == rows_.size()) {
      refuse(source_.path, fmt::format("no row of numbers among the first lines, which start with {}; {} "
                                       "lists the formats that it reads",
                                       excerpt(rows_[0].line->text), source_.option(ReadingOption::help)));
    }
    find_margin(width);
    doubt_last_title();
    find_sizes(width);
    const bool open = source_.header != false;
    const bool indexed = open && is_numbered_header();
    if (indexed || (open && (is_numbered_header_without_index() || is_quoted_header() || is_declared_header()))) {
      ++first_;
    }
    if (first_ == rows_.size()) fail(rows_.back(), "no row of numbers follows this header");
    const Row& row = rows_[first_];
    layout_.first_line = row.line->number;
    layout_.width = std::max(row.cells.size(), std::min(row.written, width));
    for (std::size_t k = 0; k < first_; ++k) use_header(rows_[k]);
    if (source_.row_labels) {
      layout_.labels = *source_.row_labels ? Labels::announced : Labels::none;
    } else if (layout_.labels == Labels::none && layout_.width > layout_.margin + 1) {
      find_labels_without_header();
    }
    if (layout_.has_header) find_names(rows_[first_ - 1]);
    if (indexed && layout_.labels == Labels::none && !source_.header && !source_.row_labels) {
      fail(rows_[first_ - 1], "this may be a header or a row that lacks its first entry; complete it, or add " +
                                  source_.option(ReadingOption::header, true));
    }
    write_notes();
    return layout_;
  }

 private:
  [[noreturn]] void fail(const Row& row, std::string_view problem) const {
    refuse(fmt::format("{}, line {}", source_.path, row.line->number), problem);
  }

  [[nodiscard]] const Cell& corner(const Row& row) const {
    static constexpr Cell none;
    return layout_.margin < row.cells.size() ? row.cells[layout_.margin] : none;
  }

  void doubt_last_title() {
    if (first_ == 0 || source_.header == true || !hides_row(rows_[first_ - 1], rows_[first_])) return;
    const Row& title = rows_[first_ - 1];
    if (title.cells.size() == rows_[first_].cells.size()) return;  // names such as "[1]"
    const std::string shown = excerpt(title.line->text);
    if (source_.header == false) fail(title, shown + " has text beside its numbers; remove that");
    layout_.doubts.push_back(
        fmt::format("line {}, {}, was skipped as a title, but may be a row with text beside it; remove the text, or "
                    "add {}",
                    title.line->number, shown, source_.option(ReadingOption::header, true)));
  }

  void find_sizes(std::size_t width) {
    const Row& row = rows_[first_];
    std::vector<Index> sizes = sizes_in(row.line->text);
    // Empty cells, or a header above it, make a short line a row that lacks entries.
    const bool headed = layout_.separator != ' ' && first_ > 0 && rows_[first_ - 1].cells.size() == width;
    if (row.written > sizes.size() || (headed && sizes.size() != width)) return;
    layout_.sizes = std::move(sizes);
    layout_.size_line = row.line->number;
  }

  void find_margin(std::size_t width) {
    layout_.margin = rows_[first_].indent;
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      const bool header = rows_[k].cells.size() == width && rows_[k].words > 1;
      if (k >= first_ || header) layout_.margin = std::min(layout_.margin, rows_[k].indent);
    }
  }

  /// True if the first column, from the first row on, counts 0, 1, 2, … or 1, 2, 3, ….
  [[nodiscard]] bool first_column_counts(std::size_t first) const {
    std::vector<Cell> column;
    for (std::size_t k = first; k < rows_.size(); ++k) column.push_back(corner(rows_[k]));
    return counts_from(0, column) || counts_from(1, column);
  }

  /// True if what looks like the first row is the column numbers over a table with an index column.
  [[nodiscard]] bool is_numbered_header() const {
    if (first_ + 1 == rows_.size() || rows_[first_].cells.size() <= layout_.margin) return false;
    const Row& row = rows_[first_];
    const Row& next = rows_[first_ + 1];
    const auto cells = std::span(row.cells).subspan(layout_.margin);
    if (row.cells.size() + 1 == next.cells.size()) {  // no corner cell
      return (counts_from(0, cells) || (cells[0].quoted && !next.cells.back().quoted)) &&
             (first_column_counts(first_ + 1) || is_label(corner(next)));
    }
    if (row.cells.size() != next.cells.size() || corner(next).text.empty()) return false;
    if (is_index_name(cells[0].text)) return true;
    if (!cells[0].text.empty()) return false;
    // An empty corner, unless it is the first entry that is missing.
    return counts_from(0, cells.subspan(1)) || is_label(corner(next)) ||
           (cells.back().quoted && !next.cells.back().quoted) ||
           (counts_from(1, cells.subspan(1)) && first_column_counts(first_ + 1));
  }

  /// True for 0, 1, 2, … over rows that have no whole number: pandas gives each float a point or an exponent.
  [[nodiscard]] bool is_numbered_header_without_index() const {
    const auto body = std::span(rows_).subspan(first_ + 1);
    const auto is_whole = [](const Cell& cell) { return parse_real(cell.text).value_or(Number{}).whole; };
    const std::vector<Cell>& cells = rows_[first_].cells;
    return first_ == 0 && cells.size() >= 3 && body.size() >= 2 && counts_from(0, cells) &&
           std::all_of(body.begin(), body.end(), [&](const Row& row) {
             return row.cells.size() == cells.size() && std::none_of(row.cells.begin(), row.cells.end(), is_whole);
           });
  }

  /// True for numbers in quotes over rows that have none, but for their labels.
  [[nodiscard]] bool is_quoted_header() const {
    const auto body = std::span(rows_).subspan(first_ + 1);
    const auto after_corner = [&](const Row& row) {
      return std::span(row.cells).subspan(std::min(row.cells.size(), layout_.margin + 1));
    };
    const Row& top = rows_[first_];
    const auto names = after_corner(top);
    return !body.empty() && !names.empty() && (is_marked_as_text(corner(top)) || is_word(corner(top))) &&
           std::all_of(names.begin(), names.end(), is_marked_as_text) &&
           std::none_of(body.begin(), body.end(), [&](const Row& row) { return has_quotes(after_corner(row)); });
  }

  /// True if the user says that there is a header, and no line above the first row can be it.
  [[nodiscard]] bool is_declared_header() const {
    if (source_.header != true) return false;
    if (first_ == 0) return true;
    const Row& row = rows_[first_];
    const auto above = std::span(rows_).first(first_);
    const std::size_t width = row.cells.size();
    if (std::any_of(above.begin(), above.end(),
                    [&](const Row& title) { return title.cells.size() >= width && title.cells.size() <= row.written; }))
      return false;
    if (hides_row(above.back(), row)) return false;
    // A line of about as many words is a header with spaces in its names, or without a corner; or it is a title.
    const auto descends = [](const Cell& a, const Cell& b) {
      const auto x = parse_real(a.text);
      const auto y = parse_real(b.text);
      return x && y && x->value.real() >= y->value.real();
    };
    const bool ascends =
        std::adjacent_find(row.cells.begin() + (width > 3 ? 1 : 0), row.cells.end(), descends) == row.cells.end();
    return above.back().cells.size() + 1 < width || ascends;
  }

  void find_names(const Row& header) {
    layout_.first_name = corner(header).text;
    if (header.cells.size() != layout_.width || layout_.first_number() > layout_.width) return;
    layout_.index_names = index_names(std::span(header.cells).subspan(layout_.first_number()));
  }

  void use_header(const Row& header) {
    const Row& row = rows_[first_];
    const std::size_t width = header.cells.size();
    const bool last = &header + 1 == &row;
    const bool spaces = layout_.separator == ' ';
    if (width == row.cells.size()) {
      layout_.has_header = true;
      if (width > layout_.margin + 2 && is_total(header.cells.back().text)) {
        fail(header, "the last column may be a total; remove it, or give it another name if it belongs to the matrix");
      }
      const std::string_view name = corner(header).text;
      // Of several header rows, a later one may have an empty corner only because the column has no unit.
      const bool unnamed = name.empty() && !named_corner_;
      named_corner_ = named_corner_ || !name.empty();
      const bool listed = width > layout_.margin && lowered(name).starts_with("row") &&
                          index_names(std::span(header.cells).subspan(layout_.margin)) != IndexNames::none;
      if (width > layout_.margin + 1 && ((unnamed && is_full(header)) || (is_index_name(name) && !listed))) {
        layout_.labels = Labels::announced;
      }
    } else if (last && width + 1 == row.cells.size() && width > layout_.margin) {
      // R's write.table leaves out the corner cell. A title may happen to have as many words, though.
      const bool names = !spaces || header.cells[0].text == "V1" || rows_.size() - first_ == width;
      const bool indexed = (corner(row).quoted && !row.cells.back().quoted) || header.numbers > 0 ||
                           (width > 1 && names && first_column_counts(first_));
      if (indexed && (header.words == 0 || header.numbers == 0)) {
        layout_.has_header = true;
        layout_.labels = Labels::announced;
      } else if (!spaces && width > 1 && header.numbers == 0 && header.written == width && is_number(corner(row))) {
        layout_.has_header = true;
        if (source_.row_labels) return;
        fail(header, fmt::format("the header has one cell fewer than the rows; add {} if the first column holds "
                                 "labels, or {} if it belongs to the matrix",
                                 source_.option(ReadingOption::row_labels, true),
                                 source_.option(ReadingOption::row_labels, false)));
      }
    } else if (last && width > row.cells.size() && width <= row.written && header.numbers == 0) {
      layout_.has_header = true;
      layout_.width = width;  // a column with a name and no values, which is then refused
    }
  }

  /// True if a header names every column after the first.
  [[nodiscard]] bool is_full(const Row& header) const {
    const auto names = std::span(header.cells).subspan(layout_.margin + 1);
    return std::none_of(names.begin(), names.end(), [](const Cell& cell) { return cell.text.empty(); });
  }

  void find_labels_without_header() {
    const Row& row = rows_[first_];
    const auto body = std::span(rows_).subspan(first_);
    const auto has_quoted_label = [&](const Row& other) {
      return is_marked_as_text(corner(other)) && !has_quotes(std::span(other.cells).subspan(layout_.margin + 1));
    };
    if (std::all_of(body.begin(), body.end(), has_quoted_label) ||
        (corner(row).quoted && !row.cells.back().quoted && first_column_counts(first_))) {
      layout_.labels = Labels::announced;
    }
    // With a number anywhere in the column, the word is more likely a fault, and is refused as one.
    if (is_label(corner(row)) &&
        std::none_of(body.begin(), body.end(), [&](const Row& other) { return is_number(corner(other)); })) {
      layout_.labels = Labels::words;
      if (first_ > 0 && rows_[first_ - 1].words == 1 && rows_[first_ - 1].numbers == 1 && !layout_.has_header) {
        fail(rows_[first_ - 1], "this row is shorter than the next; complete it, or start it with # if it is a title");
      }
    }
  }

  void write_notes() {
    if (first_ > 0) {
      const SampleLine& line = *rows_[first_ - 1].line;
      layout_.notes.push_back(
          first_ == 1 ? fmt::format("Skipped line {} as a title or header: {}.", line.number, excerpt(line.text))
                      : fmt::format("Skipped {} lines as titles or headers, up to line {}: {}.", first_, line.number,
                                    excerpt(line.text)));
    }
    if (layout_.labels != Labels::none) {
      layout_.notes.push_back(fmt::format("Skipped the first column as row labels, starting with {}.",
                                          excerpt(corner(rows_[first_]).text)));
    }
  }

  const Source& source_;
  std::vector<Row> rows_;
  std::size_t first_ = 0;
  bool named_corner_ = false;
  TableLayout layout_;
};

}  // namespace

bool is_total(std::string_view label) {
  constexpr std::array<std::string_view, 7> names{"total", "totals", "grand total", "sum", "summe", "gesamt", "somme"};
  return is_among(lowered(label.ends_with(':') ? label.substr(0, label.size() - 1) : label), names);
}

TableLayout find_layout(const Source& source, Index after) {
  const Sample sample = take_sample(source, after);
  if (sample.lines.empty()) refuse(source.path, "the file has only comments and empty lines; copy or write it again");
  return Surveyor(source, sample).survey();
}

}  // namespace lili::io::text
