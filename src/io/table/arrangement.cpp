#include "io/table/arrangement.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <optional>

#include "io/table/bare_market.hpp"
#include "io/table/census.hpp"
#include "io/table/numbering.hpp"
#include "io/text/market.hpp"
#include "io/words/failure.hpp"
#include "io/words/strings.hpp"

namespace lili::io::text {
namespace {

struct Reading {
  Shape shape;
  bool list = false;
};

Index entries(Shape shape) { return shape.rows * shape.columns; }
bool same(Shape a, Shape b) { return a.rows == b.rows && a.columns == b.columns; }

/// How the numbers make a matrix of a shape that the user has given, if they do.
std::optional<Reading> read_as(Shape shape, const Census& census) {
  const bool fills = census.numbers == entries(shape);
  const bool listed =
      census.layout.index_names == IndexNames::usual || !fills || (census.indices.likely() && !census.has_rows(shape));
  if (listed && census.indices.fit(shape)) return Reading{shape, true};
  return fills ? std::optional(Reading{shape}) : std::nullopt;
}

/// How the numbers bear out the sizes above them, if they do: "n", "m n", "n entries" or "m n entries".
std::optional<Reading> read_as_declared(const std::vector<Index>& sizes, const Census& census) {
  const IndexColumns& indices = census.indices;
  const Shape square{sizes[0], sizes[0]};
  const Shape shape = sizes.size() > 1 ? Shape{sizes[0], sizes[1]} : square;
  if (sizes.size() == 3) {
    return census.lines == sizes[2] && indices.fit(shape) ? std::optional(Reading{shape, true}) : std::nullopt;
  }
  if (census.has_rows(shape)) return Reading{shape};
  const bool cut_short = census.width == shape.columns && census.lines < shape.rows;
  if (indices.likely() && census.width > 2 && !cut_short) {
    // A lone size may count the entries, so the indices must reach it.
    const bool reached = indices.fit(square) && std::max(indices.extent().rows, indices.extent().columns) == sizes[0];
    if (reached && (sizes.size() == 1 || sizes[1] == census.lines)) return Reading{square, true};
    if (sizes.size() == 2 && indices.fit(shape)) return Reading{shape, true};
  }
  if (census.numbers == entries(shape)) return Reading{shape};
  if (sizes.size() == 1 && census.has_rows({sizes[0], census.width})) return Reading{{sizes[0], census.width}};
  return std::nullopt;
}

bool may_be_list(const Census& census) {
  const IndexColumns& indices = census.indices;
  if (!indices.possible() || census.lines <= std::max<Index>(3, census.width)) return false;
  // Columns of a few categories repeat their pairs more often than both triangles of a list would.
  const Shape extent = indices.extent();
  if (std::min(extent.rows, extent.columns) < 2 || census.lines / 2 > entries(extent)) return false;
  const bool filled = std::max(extent.rows, extent.columns) <= 2 * census.lines;  // an entry reaches two indices
  if (census.width == 2) return filled;
  return indices.likely() || (census.width == 3 && (filled || indices.fractions()));
}

/// The order of a square matrix that has all the numbers and whose rows are not the lines, or 0.
Index order_if_square(const Census& census) {
  const auto order = static_cast<Index>(std::round(std::sqrt(static_cast<double>(census.numbers))));
  return order * order == census.numbers && order != census.width ? order : 0;
}

/// The doubt, if there is one, about taking each line for a row.
std::optional<std::string> doubt_shape(const Source& source, const Census& census) {
  constexpr std::size_t card = 80;      // the columns at which Fortran's list output wraps
  constexpr std::size_t printer = 133;  // the widest line that other formats keep to
  const Shape shape{census.lines, census.width};
  const TableLayout& layout = census.layout;
  const auto doubt = [&](const std::string& other) {
    return fmt::format("read as a {} x {} matrix, but {}; {} keeps this reading", shape.rows, shape.columns, other,
                       source.option(ReadingOption::shape, shape));
  };
  if (layout.index_names == IndexNames::unusual) {
    return doubt("its header names the indices of a list of entries; for that, give it the columns row, col, value");
  }
  if (may_be_list(census)) {
    return doubt(
        fmt::format("the first two columns may be the row and column indices of a list of entries; add {} "
                    "(or a larger one) to read it so",
                    source.option(ReadingOption::shape, census.indices.extent())));
  }
  constexpr std::array<std::string_view, 8> statistics{"mean", "average", "avg", "median", "std", "sd", "max", "all"};
  if (is_among(lowered(census.last_label), statistics)) {
    return doubt(fmt::format("the last row, {}, may sum up the others; remove it", excerpt(census.last_label)));
  }
  if (shape.rows == shape.columns) return std::nullopt;
  if (census.gap_line > layout.first_line + 1) {
    return doubt(
        fmt::format("the gap at line {} may part two matrices or wrapped rows; split the file, or add the "
                    "right {}",
                    census.gap_line, source.option(ReadingOption::shape, Placeholder{})));
  }
  if (layout.has_header || layout.first_number() > 0) return std::nullopt;
  const bool printed = layout.separator == ' ' && shape.rows > shape.columns && census.longest_line <= printer;
  if (const Index order = order_if_square(census); order != 0 && (printed || shape.rows == 1)) {
    return doubt(fmt::format("the lines may not be its rows; add {} to fill those of a square matrix in turn",
                             source.option(ReadingOption::shape, Shape{order, order})));
  }
  const bool full = census.longest_line <= card && census.longest_line + census.longest_line / shape.columns > card;
  if (printed && census.indented && full && shape.columns > 1) {
    return doubt("the lines are as full as Fortran makes them before it wraps a row; add the right " +
                 source.option(ReadingOption::shape, Placeholder{}));
  }
  return std::nullopt;
}

class Arranger {
 public:
  Arranger(const Source& source, MatrixFile& file)
      : source_(source), file_(file), bare_market_(has_market_name(source.path)) {}

  Arrangement arrange() {
    if (source_.shape) {
      check_dimensions(source_.path, static_cast<double>(source_.shape->rows),
                       static_cast<double>(source_.shape->columns));
    }
    const TableLayout layout = find_layout(source_);
    if (!layout.sizes.empty() && source_.header != false) {
      if (auto arrangement = under_size_line(layout)) return *arrangement;
    }
    const Census census = take_census(source_, layout);
    if (bare_market_ && is_bare_list(source_, census)) {
      return settle(census, source_.shape ? Reading{*source_.shape, true} : spanned_list(census));
    }
    return settle(census, source_.shape ? with_shape(census, *source_.shape) : unaided(census));
  }

 private:
  std::optional<Arrangement> under_size_line(const TableLayout& top) {
    Source rest = source_;
    rest.header.reset();
    Census census;
    try {
      census = take_census(rest, find_layout(rest, top.size_line));
    } catch (const Error& error) {
      if (!error.is_bad_input()) throw;
      return std::nullopt;  // the pass over the whole table names the fault
    }
    std::optional<Reading> reading = read_as_declared(top.sizes, census);
    if (census.mixed_pairs && !(reading && reading->list)) return std::nullopt;
    if (!reading) {
      size_mismatch_ = fmt::format("; if line {} gives the size, the {} numbers on the {} lines after it do not fit it",
                                   top.size_line, census.numbers, census.lines);
      if (census.even() && census.width == std::ssize(top.sizes)) size_mismatch_.clear();
      return std::nullopt;
    }
    const bool may_be_row = census.even() && census.width == std::ssize(top.sizes) && !census.layout.has_header &&
                            census.layout.labels == Labels::none;
    if (source_.shape) {
      if (may_be_row && same(*source_.shape, {census.lines + 1, census.width})) return std::nullopt;
      reading = with_shape(census, *source_.shape);
    } else if (may_be_row && !source_.header && !is_surely_size(top, census, *reading)) {
      return std::nullopt;
    } else if (!reading->list) {
      if (bare_market_ && !census.has_rows(reading->shape)) refuse_lost_banner(source_, top.size_line);
      doubt_order(top, census, reading->shape);
    }
    file_.notes.push_back(fmt::format("Line {} gives the size, and the matrix follows it.", top.size_line));
    return settle(census, *reading);
  }

  /// For sizes that could also be the first row of a table. Adds the doubt if they may be either.
  bool is_surely_size(const TableLayout& top, const Census& census, const Reading& reading) {
    const bool square = census.lines + 1 == census.width;
    if (census.lines == 1 || (square && census.precision.all_whole())) return false;
    if (!square && (reading.list ? census.indices.likely() : !census.precision.any_whole())) return true;
    file_.doubts.push_back(fmt::format(
        "line {} was read as a row of the matrix, but may give its size, {} x {}; add {} if it does, or {} to keep it",
        top.size_line, reading.shape.rows, reading.shape.columns, source_.option(ReadingOption::header, true),
        source_.option(ReadingOption::header, false)));
    return false;
  }

  void doubt_order(const TableLayout& top, const Census& census, Shape shape) {
    if (census.has_rows(shape)) {
      const auto doubt = top.sizes.size() == 1 && may_be_list(census) ? doubt_shape(source_, census) : std::nullopt;
      if (doubt) file_.doubts.push_back(*doubt);
    } else if (census.wrapped_row != shape.columns && std::min(shape.rows, shape.columns) > 1) {
      file_.doubts.push_back(
          fmt::format("the numbers filled the {} x {} matrix row by row, but Fortran lists an array by columns; add {} "
                      "{} if this is one, or {} to keep this reading",
                      shape.rows, shape.columns, source_.option(ReadingOption::shape, Shape{shape.columns, shape.rows}),
                      source_.option(ReadingOption::transpose), source_.option(ReadingOption::shape, shape)));
    }
  }

  [[nodiscard]] Reading with_shape(const Census& census, Shape shape) const {
    if (const auto reading = read_as(shape, census)) return *reading;
    const Shape extent = census.indices.extent();
    refuse(source_.path,
           fmt::format("{} needs {} numbers, but the file has {}, on {} lines from line {} on{}",
                       source_.option(ReadingOption::shape, shape), entries(shape), census.numbers, census.lines,
                       census.layout.first_line,
                       census.indices.possible()
                           ? "; as a list of entries it needs at least " + source_.option(ReadingOption::shape, extent)
                           : fmt::format("; mend the shape, or see {} and {}", source_.option(ReadingOption::header),
                                         source_.option(ReadingOption::row_labels))));
  }

  Reading spanned_list(const Census& census) {
    file_.notes.push_back(
        fmt::format("The largest indices give the size; {} sets a larger one.", source_.option(ReadingOption::shape)));
    return {census.indices.extent(), true};
  }

  Reading unaided(const Census& census) {
    if (census.layout.index_names == IndexNames::usual && census.indices.possible()) return spanned_list(census);
    if (census.wrapped_row != 0) return {{census.numbers / census.wrapped_row, census.wrapped_row}};
    if (!census.even()) {
      const Index order = order_if_square(census);
      const std::string shape =
          order != 0 ? "their shape, such as " + source_.option(ReadingOption::shape, Shape{order, order})
                     : source_.option(ReadingOption::shape, Placeholder{});
      refuse(census.unevenness.first,
             census.unevenness.second + "; if rows run on over lines, add " + shape + size_mismatch_);
    }
    check_dimensions(source_.path, static_cast<double>(census.lines), static_cast<double>(census.width));
    if (file_.doubts.empty()) {
      if (const auto doubt = doubt_shape(source_, census)) file_.doubts.push_back(*doubt);
      if (!may_be_list(census) || !census.indices.likely()) doubt_numbering(source_, census, file_.doubts);
    }
    return {{census.lines, census.width}};
  }

  Arrangement settle(const Census& census, const Reading& reading) {
    const auto [rows, columns] = reading.shape;
    check_dimensions(source_.path, static_cast<double>(rows), static_cast<double>(columns));
    if (bare_market_ && reading.list && rows == columns) check_bare_triangle(source_, census);
    describe_numbers(source_, census, reading.shape, reading.list ? "list of entries" : "table", reading.list, file_);
    file_.complex = file_.complex || (reading.list && census.width == 4);
    std::vector<std::string>& notes = file_.notes;
    if (reading.list) {
      notes.push_back(fmt::format(
          "Each line is a row and a column, counted from {}, {}.", census.indices.base(),
          census.width == 2
              ? "whose entry is 1"
              : (census.width == 3 ? "and their entry" : "and the real and imaginary part of their entry")));
      if (const auto side = census.indices.only_triangle(); !side.empty() && rows == columns) {
        notes.push_back(fmt::format("Only the {} triangle is listed.", side));
      }
    } else if (!census.has_rows(reading.shape)) {
      notes.push_back(fmt::format("The numbers of {} lines fill the {} rows in turn.", census.lines, rows));
    } else if (census.gap_line != 0) {
      notes.push_back(fmt::format("The rows before and after the gap at line {} form one matrix.", census.gap_line));
    }
    return {census.layout, census.numbers, reading.list ? Placement::list : Placement::rows, census.indices.base()};
  }

  const Source& source_;
  MatrixFile& file_;
  bool bare_market_;           ///< it is named like a Matrix Market file, and has no banner
  std::string size_mismatch_;  ///< for the message about lines of unequal length
};

}  // namespace

Arrangement arrange(const Source& source, MatrixFile& file) { return Arranger(source, file).arrange(); }

}  // namespace lili::io::text
