#include "io/input.hpp"

#include <fmt/core.h>

#include <memory>
#include <utility>

#include "io/detect.hpp"
#include "io/failure.hpp"
#include "io/hdf5/reader.hpp"
#include "io/npy.hpp"
#include "io/share.hpp"
#include "io/stored.hpp"
#include "io/text/market.hpp"
#include "io/text/scatter.hpp"
#include "io/text/table.hpp"

namespace lili::io {
namespace {

MatrixFile probe_alone(const Source& source) {
  if (source.path.empty()) throw Error(Cause::argument, "the name of an input file is empty");
  const Format format = detect_format(source.path);
  if (format == Format::hdf5) return hdf5::probe(source);
  if (!source.dataset.empty()) {
    refuse(source.path, fmt::format("this is no HDF5 file, so it has no datasets; leave out {}", source.dataset_option),
           Cause::argument);
  }
  if (format == Format::npy) return npy::Array(source.path).describe();
  if (format == Format::matrix_market) return text::open_market(source.path)->describe();
  return text::measure_table(source.path);
}

template <class T>
void read_text(MatrixFile& file, const detail::View<T>& a) {
  const Source& source = file.source;
  std::unique_ptr<text::EntryReader> reader;
  on_first_rank(a.comm(), [&] {
    reader = file.format == Format::table ? text::open_table(source.path) : text::open_market(source.path);
  });
  text::scatter_entries(reader.get(), source, a);
  on_first_rank(a.comm(), [&] {
    const MatrixFile found = reader->describe();
    expect_unchanged(source, found, a.rows(), a.columns(), detail::is_complex<T>);
    file.symmetry_tolerance = found.symmetry_tolerance;
  });
  share(a.comm(), file.symmetry_tolerance);
}

}  // namespace

MatrixFile probe(const detail::Comm& comm, const Source& source) {
  MatrixFile file;
  on_first_rank(comm, [&] { file = probe_alone(source); });
  std::string dataset = file.source.dataset;
  share(comm, dataset, file.format, file.description, file.rows, file.columns, file.complex, file.symmetry_tolerance,
        file.notes, file.doubts);
  file.source = source;
  file.source.dataset = dataset;
  if (source.transpose) std::swap(file.rows, file.columns);
  return file;
}

template <class T>
void read_matrix(MatrixFile& file, const detail::View<T>& a) {
  if (a.rows() != file.rows || a.columns() != file.columns || (file.complex && !detail::is_complex<T>)) {
    refuse(file.source.path,
           fmt::format("the matrix is {} x {} and {}, which does not fit this problem", file.rows, file.columns,
                       file.complex ? "complex" : "real"),
           Cause::argument);
  }
  if (file.format == Format::hdf5) {
    hdf5::read(file.source, a);
  } else if (file.format == Format::npy) {
    npy::read(file.source, a);
  } else {
    read_text(file, a);
  }
}

#define INSTANTIATE(T) template void read_matrix(MatrixFile&, const detail::View<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::io
