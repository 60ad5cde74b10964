#include "io/table/bare_market.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/words/failure.hpp"

namespace lili::io::text {
namespace {

/// True if the first line may be the sizes of a Matrix Market file, even of one that is cut short.
bool may_state_sizes(const Source& source, const Census& census) {
  const std::vector<Index>& sizes = census.layout.sizes;
  if (sizes.size() < 2 || source.header == false) return false;
  return source.header == true || !census.even() || census.indices.fit({sizes[0], sizes[1]});
}

/// True for "node, degree of freedom, node, degree of freedom, value".
bool lists_nodes(const Census& census) {
  constexpr Index labels = 4;
  return census.even() && census.width == labels + 1 && !census.precision.all_whole() &&
         std::ranges::all_of(census.corner, [](const std::vector<Number>& line) {
           return std::all_of(line.begin(), line.begin() + labels, [](const Number& x) { return x.whole; });
         });
}

}  // namespace

bool is_bare_list(const Source& source, const Census& census) {
  if (may_state_sizes(source, census)) refuse_lost_banner(source, census.layout.size_line);
  const Shape table{census.lines, census.width};
  if (lists_nodes(census) && !(source.shape && census.has_rows(*source.shape))) {
    refuse(source.path,
           fmt::format("each line seems to be two nodes, each with a degree of freedom, and a value, as Abaqus writes "
                       "by default; write the matrix with *MATRIX OUTPUT, FORMAT=COORDINATE, or add {} if this is a "
                       "table",
                       source.option(ReadingOption::shape, table)));
  }
  const IndexColumns& indices = census.indices;
  if (!indices.possible() || census.layout.index_names == IndexNames::usual) return false;
  if (source.shape) {
    return indices.likely() && indices.fit(*source.shape) && source.shape->rows == source.shape->columns;
  }
  const Shape extent = indices.extent();
  const bool typed = census.lines == census.width && census.precision.all_whole();  // an example from a book
  if (indices.likely() && census.width > 2 && extent.rows == extent.columns && !typed) return true;
  refuse(source.path,
         fmt::format("with no %%MatrixMarket banner, this may be a list of entries, whole or cut short, or "
                     "a table; add {} (or a larger one) for a list, or {} for a table",
                     source.option(ReadingOption::shape, extent), source.option(ReadingOption::shape, table)));
}

void check_bare_triangle(const Source& source, const Census& census) {
  const std::string_view side = census.indices.only_triangle();
  if (side.empty() || source.triangle != Triangle::both) return;
  refuse(source.path,
         fmt::format("only the {} triangle is listed, and no %%MatrixMarket banner says whether the matrix "
                     "is symmetric; add {} to eig if it is, or rename the file to .txt if it "
                     "is triangular",
                     side, source.option(ReadingOption::triangle, side)));
}

void refuse_lost_banner(const Source& source, Index size_line) {
  refuse(fmt::format("{}, line {}", source.path, size_line),
         "this may be the sizes of a Matrix Market file that lacks its banner, and may be cut short; add a first line "
         "like \"%%MatrixMarket matrix coordinate real general\", or " +
             source.option(ReadingOption::header, false) + " if this line holds entries");
}

}  // namespace lili::io::text
