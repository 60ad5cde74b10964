/// What the first lines of a table look like, each by itself: a row of numbers, a title, a header or the sizes.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "io/table/cells.hpp"
#include "io/table/table_sample.hpp"

namespace lili::io::text {

/// A line of the sample, without its empty cells on the right.
struct Row {
  Row(const SampleLine& source, char separator);

  const SampleLine* line;
  std::vector<Cell> cells;
  std::size_t written = 0;  ///< cells, empty ones included
  std::size_t indent = 0;   ///< empty cells on the left
  Index numbers = 0;
  Index words = 0;
};

/// The most common width among the rows that are mainly numbers; of equally common ones, the largest.
std::size_t usual_width(const std::vector<Row>& rows);

/// True for a line like "A = [1.5 2.5", which has as many numbers in succession as `row`.
bool hides_row(const Row& title, const Row& row);

/// The numbers of a line, if it has one to three and they could be the sizes of a matrix; or none.
std::vector<Index> sizes_in(std::string_view line);

/// `width` is that of the rows.
bool is_title_or_header(const Row& row, std::size_t width);

/// True for first, first + 1, … in plain digits.
bool counts_from(Index first, std::span<const Cell> cells);

/// True for what a header calls a column of labels.
bool is_index_name(std::string_view name);

/// Quotes that no comma in the cell calls for mark it as text.
bool is_marked_as_text(const Cell& cell);

bool has_quotes(std::span<const Cell> cells);

}  // namespace lili::io::text
