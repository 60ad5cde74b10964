#include "io/table/stack_reading.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/table/census.hpp"
#include "io/words/failure.hpp"

namespace lili::io::text {
namespace {

/// One step in the length of the lines may be a missing entry. Two steps are a pattern.
constexpr Index telling_rows = 3;

[[noreturn]] void refuse_line(const Source& source, Index line, std::string_view problem) {
  refuse(fmt::format("{}, line {}", source.path, line), problem);
}

/// The order that the lines above a table claim, if they claim any; the table's own if that is among their numbers.
Index claimed_order(const StackedTable& table) {
  const TableStart& start = table.start;
  if (start.order != 0) return start.order;
  if (start.declared.order != 0) return start.declared.order;
  Index largest = 0;
  for (const Sketch& line : start.above) {
    if (line.title) continue;
    for (const Index x : line.wholes) {
      if (x == table.shape.rows && x > 1) return x;
      largest = std::max(largest, x);
    }
  }
  return largest;
}

/// Two lines may as well be a table that lacks an entry. So may those under their order, if the last has no end.
void check_two_rows(const Source& source, const StackedTable& table) {
  const bool lower = table.start.placement == Placement::lower;
  if (source.triangle == (lower ? Triangle::lower : Triangle::upper)) return;
  const bool claimed = claimed_order(table) == 2;
  if (claimed && (lower || table.last.ended)) return;
  refuse_line(source, table.last.line,
              fmt::format("this may end a triangle of order 2, or a table that lacks an entry or is cut short; for a "
                          "triangle, {} or add {} to eig",
                          claimed ? "end the line" : "put a line with 2 above it",
                          source.option(ReadingOption::triangle, lower ? "lower" : "upper")));
}

/// A lower triangle that is cut short after a row looks complete, and so does any table after its first number.
void check_open_end(const Source& source, const StackedTable& table, std::vector<std::string>& doubts) {
  const TableStart& start = table.start;
  const Index order = table.shape.rows;
  if (start.order != 0 || (start.placement != Placement::lower && order > 1)) return;
  if (order == 1 && (table.last.whole || !table.last.ended)) {
    refuse_line(
        source, table.last.line,
        "the file is cut short here, or this is a matrix of order 1, which needs a decimal point and a line end");
  }
  if (source.shape) return;
  const Index claimed = claimed_order(table);
  const std::string cure = fmt::format("add {} if it is complete", source.option(ReadingOption::shape, table.shape));
  if (claimed > order) {
    refuse_line(source, table.last.line,
                fmt::format("the {} ends with row {}, but the lines above it give {}, which may be its order; the file "
                            "is cut short, or {}",
                            table.noun(), order, claimed, cure));
  }
  if (claimed == order) return;
  if (!table.last.ended) {
    doubts.push_back(fmt::format("the last line has no line end, so the triangle may be cut short; {}", cure));
  } else if (!start.above.empty() && start.above.back().count > order) {
    doubts.push_back(fmt::format("line {} may name {} columns, but the triangle has {} rows and may be cut short; {}",
                                 start.above.back().line, start.above.back().count, order, cure));
  }
}

void check_options(const Source& source, const TableStack& stack) {
  const StackedTable& table = stack.first;
  const auto [rows, columns] = table.shape;
  if (source.shape && (source.shape->rows != rows || source.shape->columns != columns)) {
    refuse_line(source, table.start.first.line,
                fmt::format("the {} that starts here is {} x {}; the file is cut short, or {} is wrong", table.noun(),
                            rows, columns, source.option(ReadingOption::shape, *source.shape)));
  }
  if (source.header == true && table.start.above.empty() && table.start.order == 0 && !table.start.first.mark) {
    refuse_line(source, table.start.first.line,
                fmt::format("this line starts the {}, so it is no header; leave out {}", table.noun(),
                            source.option(ReadingOption::header, true)));
  }
  if (stack.tables == 1) return;
  const std::string held = fmt::format("the file holds {} matrices of {} x {}", stack.tables, rows, columns);
  if (!source.slice) {
    refuse(source.path, fmt::format("{}; choose one with {}, counted from 0", held,
                                    source.option(ReadingOption::slice, Placeholder{})));
  }
  if (*source.slice >= stack.tables) {
    refuse(source.path,
           fmt::format("there is no {}: {}, counted from 0", source.option(ReadingOption::slice, *source.slice), held),
           Cause::argument);
  }
}

std::vector<std::string> notes_on(const StackedTable& table) {
  const TableStart& start = table.start;
  std::vector<std::string> notes;
  if (start.above.size() == 1 && start.order != 0 && !start.order_in_front) {
    notes.push_back(fmt::format("Line {} gives the order.", start.above[0].line));
  } else if (const std::size_t count = start.above.size(); count > 0) {
    notes.push_back(fmt::format("Skipped {} line{} above the {}, from line {} on: {}.", count, count > 1 ? "s" : "",
                                table.noun(), start.above[0].line, start.above[0].shown));
  }
  if (start.order_in_front) notes.push_back(fmt::format("The first number of line {} is the order.", start.first.line));
  if (start.placement == Placement::paired_columns) {
    notes.emplace_back("REAL is F, so each line is a column of real and imaginary parts in turn, as DFTB+ writes it.");
  }
  return notes;
}

}  // namespace

bool is_evident(const Source& source, const TableStack& stack) {
  const StackedTable& table = stack.first;
  const TableStart& start = table.start;
  if (start.first.mark || (stack.tables > 1 && (source.slice || start.order != 0))) return true;
  if (start.is_triangle() || start.order_in_front) {
    const Index rows = table.rows_found + (start.order >= telling_rows ? 1 : 0);
    if (!stack.fault ? stack.tables == 1 || rows >= telling_rows : rows >= telling_rows) return true;
  }
  // Lines as wide as the table are rows to a plain reading, and a lone line of sizes may belong to a longer table.
  const auto is_short = [&](const Sketch& line) { return !line.title && (line.worded || line.count != start.width()); };
  const auto line = std::ranges::find_if(start.above, is_short);
  if (line == start.above.end()) return false;
  if (line->sizes.empty() || std::ranges::count_if(start.above, is_short) > 1 || stack.tables > 1) return true;
  return !stack.fault && start.order == 0 &&
         (line->sizes[0] <= table.shape.rows || source.shape || (source.header == true && table.shape.rows > 1));
}

Arrangement arrange_stacked(const Source& source, const TableStack& stack, MatrixFile& file) {
  if (stack.fault) refuse_line(source, stack.fault->line, stack.fault->problem);
  if (const Index declared = stack.first.start.declared.tables; declared > stack.tables) {
    refuse(source.path, fmt::format("the file ends after {} of the {} matrices that NKPOINT declares; it is cut short",
                                    stack.tables, declared));
  }
  const StackedTable& table = stack.chosen;
  const TableStart& start = table.start;
  if (stack.tables == 1) {
    if (start.is_triangle() && table.shape.rows == 2) check_two_rows(source, table);
    check_open_end(source, table, file.doubts);
  }
  check_options(source, stack);

  TableLayout layout;
  layout.separator = stack.separator;
  layout.first_line = start.first.line;
  layout.counted = {table.last.last_line, start.order_in_front, start.first.mark.has_value()};
  layout.notes = notes_on(table);
  const Census census = take_census(source, layout);
  describe_numbers(source, census, table.shape, table.noun(), false, file);
  if (start.placement == Placement::paired_columns) {
    if (census.complex) refuse_line(source, layout.first_line, "this table has complex numbers among their parts");
    file.complex = true;
  }
  file.mirrored = start.is_triangle();
  if (file.mirrored) {
    file.notes.push_back(
        fmt::format("Mirrored the triangle, which makes the matrix {}.", file.complex ? "Hermitian" : "symmetric"));
  }
  file.sliced = stack.tables > 1;
  if (file.sliced) {
    file.notes.push_back(fmt::format("Took matrix {} of {}, counted from 0, which starts on line {}.",
                                     source.slice.value_or(0), stack.tables, layout.first_line));
  }
  return {layout, census.numbers, start.placement};
}

}  // namespace lili::io::text
