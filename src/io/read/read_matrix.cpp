#include "io/read/read_matrix.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "io/file/first_rank.hpp"
#include "io/file/tiles.hpp"
#include "io/read/format_table.hpp"
#include "io/read/probe.hpp"
#include "io/read/scatter.hpp"
#include "io/source/matrix_checks.hpp"
#include "io/words/failure.hpp"

namespace lili::io {
namespace {

template <class T>
void read_entries(MatrixFile& file, EntryReader* reader, const detail::View<T>& a) {
  file.rounded |= scatter_entries(reader, file, a);
  on_first_rank(a.comm(), [&] {
    const MatrixFile found = reader->describe();
    expect_unchanged(file.content, found, a.rows(), a.columns(), detail::is_complex<T>);
    file.symmetry_tolerance = found.symmetry_tolerance;
    file.uncertainty = found.uncertainty;
    file.rounded |= found.rounded;
  });
  share(a.comm(), file.symmetry_tolerance, file.uncertainty);
}

/// `reader` is open on rank 0.
template <class T>
void read_dense(MatrixFile& file, Reader& reader, const detail::View<T>& a) {
  const detail::Comm& comm = a.comm();
  const auto tiles = [&] { return std::get<std::unique_ptr<TileReader>>(reader).get(); };
  Storage storage = comm.rank() == 0 ? tiles()->storage() : Storage{};
  share(comm, storage.transposed, storage.complex, storage.sequential, storage.chunk_rows, storage.chunk_columns,
        storage.tile_entries);
  const bool reads = comm.rank() == 0 || !storage.sequential;
  comm.together([&] {
    if (!reads) return;
    if (comm.rank() != 0) reader = formats()[file.format].open(file.content);
    expect_unchanged(file.content, describe(reader), a.rows(), a.columns(), detail::is_complex<T>);
  });
  if (!storage.sequential) tiles()->join(comm);
  read_tiles(a, storage, [&](const Tile& tile, double* entries) {
    if (!reads) return;
    tiles()->read(tile, entries);
    if (!file.wide_integers) return;
    file.rounded |= std::any_of(entries, entries + tile.size() * (storage.complex ? 2 : 1),
                                [&](double x) { return may_be_rounded(file, x); });
  });
}

}  // namespace

MatrixFile probe(const detail::Comm& comm, const Source& source) {
  MatrixFile file;
  file.content = source;
  on_first_rank(comm, [&] { file = probe_alone(source); });
  std::string dataset = file.source.dataset;
  share(comm, dataset, file.format, file.description, file.rows, file.columns, file.complex, file.symmetry_tolerance,
        file.uncertainty, file.rounded, file.wide_integers, file.notes, file.doubts, file.mirrored, file.sliced,
        file.content.dataset);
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
  Reader reader;
  on_first_rank(a.comm(), [&] { reader = formats()[file.format].open(file.content); });
  const auto* entries = std::get_if<std::unique_ptr<EntryReader>>(&reader);
  if (a.comm().any(entries != nullptr)) {
    read_entries(file, entries != nullptr ? entries->get() : nullptr, a);
  } else {
    read_dense(file, reader, a);
  }
  file.rounded = a.comm().any(file.rounded);
}

#define INSTANTIATE(T) template void read_matrix(MatrixFile&, const detail::View<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::io
