/// Reading a matrix from a file of any supported format. All of it is collective.
/// A file that cannot be understood gives an Error on all ranks, whose message starts with the file's name.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/transfer.hpp"
#include "lili/options.hpp"
#include "matrix/matrix.hpp"

namespace lili::io {

struct Shape {
  Index rows = 0;
  Index columns = 0;
};

/// What the user said about an input.
struct Source {
  std::string path{};
  std::string dataset{};  ///< empty: the file's only 2-D numeric dataset
  bool transpose = false;
  Triangle triangle = Triangle::both;        ///< entries outside it may be missing from the file
  std::string dataset_option = "--dataset";  ///< how messages name the flag that sets `dataset`
  Transfer transfer = Transfer::independent;
  std::optional<Shape> shape{};      ///< of the matrix in the file, before any transposition
  std::optional<Index> slice{};      ///< the matrix of a 3-D array, counted from 0 along the first axis
  std::optional<bool> header{};      ///< whether a table's first row names the columns
  std::optional<bool> row_labels{};  ///< whether its first column names the rows
};

/// What a file holds. It is the same on every rank.
struct MatrixFile {
  Source source;            ///< with the dataset that was chosen
  Index format = 0;         ///< its place in the table of formats
  std::string description;  ///< for a summary, such as "HDF5 dataset /matrix, 64-bit floats"
  Index rows = 0;           ///< at least 1, and after any transposition
  Index columns = 0;
  bool complex = false;
  /// For Options::symmetry_tolerance: the asymmetry that the stored type, or the number of digits printed, explains.
  double symmetry_tolerance = Options{}.symmetry_tolerance;
  std::vector<std::string> notes;  ///< what was skipped or converted, a sentence each
  /// Where the file has two readings: the one that was taken, and the option that settles it. `probe` finds them all.
  std::vector<std::string> doubts;
};

/// Looks at a file without allocating a matrix. Only a text table, which declares no size, is read to its end.
MatrixFile probe(const detail::Comm& comm, const Source& source);

/// Fills `a`, which has the size that `probe` gave and any distribution. A real file may be read as complex.
/// Some facts show only in the entries, so use `file.symmetry_tolerance` and `file.notes` after this call.
template <class T>
void read_matrix(MatrixFile& file, const detail::View<T>& a);

}  // namespace lili::io
