#include "io/write/skeleton.hpp"

#include <algorithm>
#include <new>

#include "io/hdf5/library.hpp"

namespace lili::io::hdf5 {
namespace {

constexpr hsize_t page = 4096;

template <class Status>
Status checked(Status status) {
  if (status < 0) throw Error(Cause::runtime, "HDF5 cannot lay out the output file: " + last_error());
  return status;
}

template <class T>
hid_t native_type() {
  if constexpr (std::is_same_v<T, double>) return H5T_NATIVE_DOUBLE;
  return std::is_signed_v<T> ? H5T_NATIVE_INT64 : H5T_NATIVE_UINT64;
}

/// The library keeps its file image in `head`, which therefore outlives the file.
H5FD_file_image_callbacks_t image_in(std::vector<char>& head) {
  H5FD_file_image_callbacks_t callbacks{};
  callbacks.image_realloc = [](void* /*old*/, std::size_t size, H5FD_file_image_op_t, void* data) -> void* {
    auto& image = *static_cast<std::vector<char>*>(data);
    try {
      image.resize(size);
    } catch (const std::bad_alloc&) {
      return nullptr;
    }
    return image.data();
  };
  callbacks.image_free = [](void* /*image*/, H5FD_file_image_op_t, void* /*data*/) { return herr_t{0}; };
  callbacks.udata_copy = [](void* data) { return data; };
  callbacks.udata_free = [](void* /*data*/) { return herr_t{0}; };
  callbacks.udata = &head;
  return callbacks;
}

/// More than all metadata need. With one block of this size at the start, none lands behind a matrix.
hsize_t metadata_bytes(const Contents& contents, std::size_t matrices) {
  hsize_t bytes = 2 * page + 1024 * (contents.arrays.size() + matrices);
  for (const auto& [name, value] : contents.attributes) {
    const auto* text = std::get_if<std::string>(&value);
    bytes += 256 + 2 * (name.size() + (text != nullptr ? text->size() : 0));
  }
  return bytes;
}

Handle create_in_memory(std::vector<char>& head, hsize_t metadata) {
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5FD_file_image_callbacks_t callbacks = image_in(head);
  checked(H5Pset_fapl_core(access.id(), page, false));
  checked(H5Pset_file_image_callbacks(access.id(), &callbacks));
  checked(H5Pset_meta_block_size(access.id(), metadata));
  checked(H5Pset_alignment(access.id(), 256 * page, page));
  // The format of HDF5 1.8 is the oldest with checksums on its metadata.
  checked(H5Pset_libver_bounds(access.id(), H5F_LIBVER_V18, H5F_LIBVER_V18));
  const Handle creation(H5Pcreate(H5P_FILE_CREATE));
  H5Pset_obj_track_times(creation.id(), false);  // so that equal contents give equal files
  // The library would first load any real file of this name.
  return Handle(checked(H5Fcreate("/dev/null/skeleton", H5F_ACC_TRUNC, creation.id(), access.id())));
}

void put_attribute(hid_t file, const std::string& name, hid_t type, const void* value) {
  const Handle space(H5Screate(H5S_SCALAR));
  const Handle attribute(checked(H5Acreate2(file, name.c_str(), type, space.id(), H5P_DEFAULT, H5P_DEFAULT)));
  checked(H5Awrite(attribute.id(), type, value));
}

void put_attributes(hid_t file, const Contents& contents) {
  for (const auto& attribute : contents.attributes) {
    const std::string& name = attribute.first;
    if (has_attribute(file, name.c_str())) continue;
    const auto put = [&]<class T>(const T& value) {
      if constexpr (std::is_same_v<T, std::string>) {
        const Handle type(H5Tcopy(H5T_C_S1));
        H5Tset_cset(type.id(), H5T_CSET_UTF8);
        H5Tset_size(type.id(), contents.fixed_strings ? value.size() + 1 : H5T_VARIABLE);
        const char* text = value.c_str();
        put_attribute(file, name, type.id(), contents.fixed_strings ? static_cast<const void*>(text) : &text);
      } else {
        put_attribute(file, name, native_type<T>(), &value);
      }
    };
    std::visit(put, attribute.second);
  }
}

Handle create_dataset(hid_t file, const std::string& name, hid_t type, const std::vector<hsize_t>& shape) {
  const Handle space(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
  const Handle link(H5Pcreate(H5P_LINK_CREATE));
  H5Pset_create_intermediate_group(link.id(), 1);
  const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
  H5Pset_obj_track_times(creation.id(), false);
  H5Pset_alloc_time(creation.id(), H5D_ALLOC_TIME_EARLY);
  H5Pset_fill_time(creation.id(), H5D_FILL_TIME_NEVER);
  return Handle(checked(H5Dcreate2(file, name.c_str(), type, space.id(), link.id(), creation.id(), H5P_DEFAULT)));
}

}  // namespace

Skeleton lay_out(const Contents& contents, const std::vector<MatrixShape>& matrices) {
  prepare_library();
  Skeleton skeleton;
  Handle file = create_in_memory(skeleton.head, metadata_bytes(contents, matrices.size()));
  put_attributes(file.id(), contents);
  for (const auto& array : contents.arrays) {
    const auto put = [&]<class T>(const std::vector<T>& entries) {
      const Handle dataset = create_dataset(file.id(), array.first, native_type<T>(), {entries.size()});
      if (entries.empty()) return;
      checked(H5Dwrite(dataset.id(), native_type<T>(), H5S_ALL, H5S_ALL, H5P_DEFAULT, entries.data()));
    };
    std::visit(put, array.second);
  }
  for (const MatrixShape& matrix : matrices) {
    const Handle type = matrix.complex ? complex_type() : Handle(H5Tcopy(H5T_NATIVE_DOUBLE));
    const Handle dataset = create_dataset(file.id(), matrix.name, type.id(),
                                          {static_cast<hsize_t>(matrix.rows), static_cast<hsize_t>(matrix.columns)});
    skeleton.offsets.push_back(static_cast<Index>(H5Dget_offset(dataset.id())));
  }
  hsize_t size = 0;
  checked(H5Fget_filesize(file.id(), &size));
  skeleton.size = static_cast<Index>(size);
  checked(H5Fclose(file.release()));  // unlike a flush, this does not extend the image to the full size
  skeleton.head.resize(std::min<std::size_t>(skeleton.head.size(), size));
  return skeleton;
}

}  // namespace lili::io::hdf5
