// A file is a series of objects, all big-endian. It states neither the width of its integers nor whether its values are
// complex: the first shows in where the class of the first object stands, and the second in the size of the file.
#include <fmt/core.h>

#include <utility>

#include "io/binary/dense.hpp"
#include "io/binary/formats.hpp"
#include "io/binary/sparse.hpp"
#include "io/choice.hpp"
#include "io/failure.hpp"
#include "io/stored.hpp"
#include "io/stream/bytes.hpp"

namespace lili::io::petsc {
namespace {

constexpr double vector_class = 1211214;
constexpr double matrix_class = 1211216;
constexpr double index_set_class = 1211218;
/// In place of the number of entries. The values follow row by row.
constexpr double dense_mark = -1;
constexpr std::size_t most_matrices = 10'000;

struct Matrix {
  double rows = 0;
  double columns = 0;
  double entries = 0;
  Index offset = 0;  ///< of what follows these
};

std::optional<Number> integer_type(const std::string& head) {
  for (const Index bytes : {4, 8}) {
    const Number integer{Number::Kind::integer, bytes, true};
    if (std::ssize(head) < bytes) break;
    if (const double kind = integer.decode(head.data()); kind == matrix_class || kind == vector_class) return integer;
  }
  return std::nullopt;
}

/// Nothing, unless with these types the objects fill the file.
std::optional<std::vector<Matrix>> list_matrices(Bytes& file, const Number& integer, const Number& value) {
  const auto integer_bytes = static_cast<double>(integer.size());
  const auto value_bytes = static_cast<double>(value.size());
  const Index size = file.size();
  std::vector<Matrix> matrices;
  for (Index offset = 0; offset < size;) {
    const auto next = [&] { return integer.at(file, std::exchange(offset, offset + integer.size())).value_or(-2); };
    const double kind = next();
    const double rows = next();
    double bytes = rows * (kind == vector_class ? value_bytes : integer_bytes);
    if (kind == matrix_class) {
      const double columns = next();
      const double entries = next();
      if (columns < 0 || entries < dense_mark) return std::nullopt;
      bytes = entries == dense_mark ? rows * columns * value_bytes : bytes + entries * (integer_bytes + value_bytes);
      matrices.push_back({rows, columns, entries, offset});
    } else if (kind != vector_class && kind != index_set_class) {
      return std::nullopt;
    }
    if (rows < 0 || bytes > static_cast<double>(size - offset)) return std::nullopt;
    if (matrices.size() > most_matrices) {
      refuse(file.place(), fmt::format("the file has more than the limit of {} matrices", most_matrices));
    }
    offset += static_cast<Index>(bytes);
  }
  return matrices;
}

Reader open_matrix(const Source& source, const Matrix& matrix, const Number& integer, const Number& value,
                   MatrixFile file) {
  check_dimensions(source.path, matrix.rows, matrix.columns);
  file.rows = static_cast<Index>(matrix.rows);
  file.columns = static_cast<Index>(matrix.columns);
  value.describe(matrix.entries == dense_mark ? "dense PETSc matrix" : "sparse PETSc matrix", file);
  if (matrix.entries == dense_mark) return open_dense(source, {.number = value, .offset = matrix.offset}, file);

  const auto count = static_cast<Index>(matrix.entries);
  const Index indices = matrix.offset + file.rows * integer.size();
  Compressed arrays{.by_rows = true, .count = count, .indices = stored_numbers(source, indices, integer, count)};
  arrays.pointers = [lengths = stored_numbers(source, matrix.offset, integer, file.rows), sum = 0.0,
                     first = true]() mutable { return std::exchange(first, false) ? sum : sum += lengths(); };
  return open_sparse(file, positions_of(source.path, file, arrays),
                     stored_numbers(source, indices + count * integer.size(), value, count));
}

}  // namespace

bool recognizes(const Sample& sample) { return integer_type(sample.head()).has_value(); }

Reader open(const Source& source) {
  Bytes bytes(source);
  const Number integer = integer_type(bytes.read(8)).value_or(Number{});
  for (const bool complex : {false, true}) {
    const Number value{.big_endian = true, .complex = complex};
    const auto matrices = list_matrices(bytes, integer, value);
    if (!matrices) continue;
    if (matrices->empty()) refuse(source.path, "this PETSc file holds vectors, but no matrix");
    std::vector<Item> items;
    for (const Matrix& matrix : *matrices) {
      items.push_back(array_item(std::to_string(items.size() + 1), {matrix.rows, matrix.columns}, source));
    }
    MatrixFile file;
    const Item& chosen = choose(items, source, "matrix", file.notes);
    return open_matrix(source, (*matrices)[&chosen - items.data()], integer, value, file);
  }
  refuse(source.path,
         "this PETSc file is cut short or damaged, or holds other than matrices and vectors in double precision; copy "
         "or write it again");
}

}  // namespace lili::io::petsc
