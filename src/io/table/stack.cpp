#include "io/table/stack.hpp"

#include <fmt/format.h>

#include "io/table/table_sample.hpp"

namespace lili::io::text {
namespace {

using Fault = TableStack::Fault;

std::string in_words(const StackedTable& table) {
  return fmt::format("the {} that starts on line {}", table.noun(), table.start.first.line);
}

/// The cells that a row needs.
Index row_length(const StackedTable& table, Index row) {
  const TableStart& start = table.start;
  if (row == 0) return start.first.count;
  if (start.placement == Placement::lower) return row + 1;
  return start.width() - (start.placement == Placement::upper ? row : 0);
}

/// Empty cells may stand for the left half of an upper triangle. Others are missing entries.
bool is_aligned(const StackedTable& table, const Sketch& line) {
  const TableStart& start = table.start;
  const Index shift = line.indent - start.first.indent;
  const Index front = start.order_in_front ? 1 : 0;
  return shift == 0 || shift == front || (start.placement == Placement::upper && shift == front + table.rows_found);
}

Fault wrong_length(const StackedTable& table, const Sketch& line) {
  return {line.line,
          fmt::format("row {} of {} should have {} numbers, but has {}; the file is cut short, or the row "
                      "has a fault",
                      table.rows_found + 1, in_words(table), row_length(table, table.rows_found), line.count)};
}

Fault too_few_rows(const Source& source, const StackedTable& table) {
  const Index found = table.rows_found;
  std::string other;
  if (table.start.placement == Placement::lower && found + 1 == table.shape.rows) other = ", or it lacks its diagonal";
  if (table.start.placement == Placement::rows) {
    other =
        fmt::format(", or {}add {} if the table is not square",
                    2 * found == table.shape.columns ? "has real and imaginary parts in columns of their own; " : "",
                    source.option(ReadingOption::shape, Shape{found, table.shape.columns}));
  }
  return {table.last.last_line, fmt::format("{} ends after {} of its {} rows; the file is cut short{}", in_words(table),
                                            found, table.shape.rows, other)};
}

/// Rows of 0 stand for a lower triangle whose order only its end shows.
Shape shape_of(const TableStart& start, const Source& source) {
  const Index width = start.width();
  if (start.placement == Placement::lower) return {start.order, start.order};
  if (start.placement == Placement::paired_columns) return {width / 2, width / 2};
  if (start.placement == Placement::rows && source.shape && source.shape->columns == width) return *source.shape;
  return {width, width};
}

/// Moves past the rows of the table.
std::optional<Fault> follow_rows(const Source& source, Sketches& lines, StackedTable& table) {
  const TableStart& start = table.start;
  for (std::size_t k = 0; k < start.above.size(); ++k) lines.drop();
  const bool open = table.shape.rows == 0;
  for (; open || table.rows_found < table.shape.rows; ++table.rows_found) {
    const Sketch& line = lines[0];
    if (line.count != row_length(table, table.rows_found) || (line.title && line.under_gap)) {
      if (open) break;
      return line.line == 0 || line.title || (line.whole && line.under_comment) ? too_few_rows(source, table)
                                                                                : wrong_length(table, line);
    }
    if (line.mark != (start.first.mark ? std::optional(*start.first.mark + table.rows_found) : std::nullopt)) {
      return Fault{line.line, fmt::format("{} is out of turn among the rows of {}", line.shown, in_words(table))};
    }
    if (!is_aligned(table, line)) {
      return Fault{line.line,
                   fmt::format("this row is not in the columns of {}; a matrix needs every entry", in_words(table))};
    }
    table.gaps = table.gaps || (table.rows_found > 0 && line.under_gap);
    table.last = line;
    lines.drop();
  }
  if (open) table.shape = {table.rows_found, table.rows_found};
  if (start.order == 0 || start.order == table.shape.rows) return std::nullopt;
  return Fault{start.first.line, fmt::format("the order is given as {}, but {} has {} rows", start.order,
                                             in_words(table), table.shape.rows)};
}

/// True if `next` is like the table before it, and something tells it from more rows of that.
bool is_another(const TableStart& next, const StackedTable& before) {
  const TableStart& start = before.start;
  const bool apart = next.is_triangle() || next.order_in_front || next.first.mark || !next.above.empty() ||
                     (before.gaps ? next.first.under_comment : next.first.under_gap);
  return apart && next.placement == start.placement && next.first.count == start.first.count &&
         next.order == start.order;
}

Fault stray_line(const StackedTable& before, const Sketch& line) {
  const bool open = before.start.placement == Placement::lower && before.start.order == 0;
  if (open && !line.title && !line.under_comment) return wrong_length(before, line);
  return {line.line, fmt::format("{} comes after the {} rows of {}, and starts no other like it; the file is cut "
                                 "short, or holds something else as well, which must start with #",
                                 line.shown, before.shape.rows, in_words(before))};
}

}  // namespace

std::string_view StackedTable::noun() const {
  if (!start.is_triangle()) return "table";
  return start.placement == Placement::lower ? "lower triangle" : "upper triangle";
}

std::optional<TableStack> find_stack(const Source& source) {
  const Sample sample = take_sample(source, 0);
  if (sample.lines.empty()) return std::nullopt;
  TableStack stack;
  stack.separator = find_separator(sample);
  Sketches lines(source, stack.separator);
  auto start = find_start(source, lines, nullptr);
  if (!start) return std::nullopt;
  for (Shape shape = shape_of(*start, source);; shape = stack.first.shape) {
    StackedTable table;
    table.start = std::move(*start);
    table.shape = shape;
    stack.fault = follow_rows(source, lines, table);
    if (stack.tables == 0) stack.first = stack.chosen = table;
    if (stack.fault) break;
    if (stack.tables++ == source.slice) stack.chosen = table;
    if (lines[0].line == 0) break;
    start = find_start(source, lines, &stack.first.start);
    if (!start || !is_another(*start, table)) {
      stack.fault = stray_line(table, lines[0]);
      break;
    }
  }
  return stack;
}

}  // namespace lili::io::text
