#include "lili/matrix_view.hpp"

namespace lili {

Layout Layout::from_descriptor(const int* descriptor) {
  enum { rows = 2, columns, row_block, column_block, row_source, column_source, leading };
  return {descriptor[rows],    descriptor[columns],    descriptor[row_block],    descriptor[column_block],
          descriptor[leading], descriptor[row_source], descriptor[column_source]};
}

Layout Layout::part(Index row, Index column, Index part_rows, Index part_columns) const {
  Layout result = *this;
  result.rows = part_rows;
  result.columns = part_columns;
  result.row_offset += row;
  result.column_offset += column;
  return result;
}

}  // namespace lili
