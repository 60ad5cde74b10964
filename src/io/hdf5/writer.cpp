#include "io/hdf5/writer.hpp"

#include <optional>

#include "io/failure.hpp"
#include "io/hdf5/library.hpp"
#include "io/posix_file.hpp"
#include "io/share.hpp"
#include "io/staged_file.hpp"

namespace lili::io::hdf5 {
namespace {

template <class T>
void write_independently(const PosixFile& file, Index offset, const detail::ConstView<T>& a) {
  constexpr Index bytes = sizeof(T);
  write_tiles(a, {.complex = detail::is_complex<T>}, [&](const Tile& tile, const double* entries) {
    for_each_run(tile, a.columns(), [&](Index first, Index count, Index place) {
      file.write(offset + first * bytes, reinterpret_cast<const T*>(entries) + place, count * bytes);
    });
  });
}

/// Open MPI's collective writes can fail and still report success, so what they wrote is read back.
template <class T>
void verify(const PosixFile& file, Index offset, const detail::ConstView<T>& a, const std::string& shown) {
  constexpr Index bytes = sizeof(T);
  write_tiles(a, {.complex = detail::is_complex<T>}, [&](const Tile& tile, const double* entries) {
    for_each_run(tile, a.columns(), [&](Index first, Index count, Index place) {
      const std::string_view wanted(reinterpret_cast<const char*>(entries) + place * bytes, count * bytes);
      if (file.peek(offset + first * bytes, count * bytes) == wanted) return;
      refuse(shown, "MPI-IO lost part of the data; check the disk, or use --io independent", Cause::runtime);
    });
  });
}

template <class T>
void write_collectively(const detail::Comm& comm, const std::string& temporary, const std::string& shown,
                        const NamedMatrices<T>& matrices) {
  const auto check = [&](hid_t status) {
    if (status >= 0) return;
    refuse(shown, "cannot write through MPI-IO (" + last_error() + "); check the disk, or use --io independent",
           Cause::runtime);
  };
  const Handle access = parallel_access(comm);
  const Handle transfer = transfer_properties(Transfer::collective);
  const Handle type = detail::is_complex<T> ? complex_type() : Handle(H5Tcopy(H5T_NATIVE_DOUBLE));
  Handle file(H5Fopen(temporary.c_str(), H5F_ACC_RDWR, access.id()));
  comm.together([&] { check(file.id()); });
  for (const auto& [name, a] : matrices) {
    const Handle dataset(H5Dopen2(file.id(), name.c_str(), H5P_DEFAULT));
    comm.together([&] { check(dataset.id()); });
    write_tiles(a, {.complex = detail::is_complex<T>}, [&](const Tile& tile, const double* entries) {
      const Selection selection(dataset.id(), tile);
      const T unused{};  // the library wants a buffer even for nothing
      check(H5Dwrite(dataset.id(), type.id(), selection.memory.id(), selection.file.id(), transfer.id(),
                     tile.size() > 0 ? static_cast<const void*>(entries) : &unused));
    });
  }
  comm.together([&] { check(H5Fclose(file.release())); });
}

}  // namespace

template <class T>
void write_file(const detail::Comm& comm, const Destination& to, const Contents& contents,
                const NamedMatrices<T>& matrices) {
  StagedFile staged(comm, to.path);
  std::optional<PosixFile> file;
  comm.together([&] { file.emplace(staged.temporary(), PosixFile::Mode::write, to.path); });
  Skeleton skeleton;
  on_first_rank(comm, [&] {
    std::vector<MatrixShape> shapes;
    for (const auto& [name, a] : matrices) shapes.push_back({name, a.rows(), a.columns(), detail::is_complex<T>});
    skeleton = lay_out(contents, shapes);
    file->resize(skeleton.size);
    file->write(0, skeleton.head.data(), std::ssize(skeleton.head));
    file->sync();  // the last page of the head may be shared with a matrix that another node writes
  });
  share(comm, skeleton.offsets, skeleton.size);

  if (to.transfer == Transfer::collective) {
    // MPI-IO handles a full disk badly, so find that out first.
    const Index part = detail::ceil_div(skeleton.size, comm.size());
    const Index first = std::min(skeleton.size, part * comm.rank());
    comm.together([&] { file->reserve(first, std::min(part, skeleton.size - first)); });
    write_collectively(comm, staged.temporary(), to.path, matrices);
    // A network file system shows the writes of other nodes only to a fresh descriptor.
    comm.together([&] { file.emplace(staged.temporary(), PosixFile::Mode::write, to.path); });
  }
  for (std::size_t k = 0; k < matrices.size(); ++k) {
    if (to.transfer == Transfer::collective) {
      verify(*file, skeleton.offsets[k], matrices[k].second, to.path);
    } else {
      write_independently(*file, skeleton.offsets[k], matrices[k].second);
    }
  }
  comm.together([&] { file->sync(); });
  file.reset();
  staged.commit();
}

#define INSTANTIATE(T) \
  template void write_file(const detail::Comm&, const Destination&, const Contents&, const NamedMatrices<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::io::hdf5
