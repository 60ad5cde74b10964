#include "io/hdf5/library.hpp"

#include <fmt/format.h>
#include <sys/file.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <string_view>

#include "io/file/posix_file.hpp"
#include "io/hdf5/lzf.hpp"
#include "io/words/failure.hpp"

namespace lili::io::hdf5 {
namespace {

/// An attribute, with what is needed to tell its kind.
struct OpenAttribute {
  OpenAttribute(hid_t object, const char* name)
      : attribute(H5Aopen(object, name, H5P_DEFAULT)),
        type(H5Aget_type(attribute.id())),
        kind(H5Tget_class(type.id())),
        count(H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute.id())).id())) {}

  Handle attribute;
  Handle type;
  H5T_class_t kind;
  hssize_t count;
};

/// Attributes that lili reads are short. A damaged one may claim any size.
constexpr hssize_t largest_attribute = 1 << 20;

herr_t keep_innermost(unsigned depth, const H5E_error2_t* error, void* text) {
  if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
  return 0;
}

/// The library refuses a file that it cannot lock, for any reason but ENOSYS, and this variable overrides all its
/// properties. So lili turns those locks off and takes its own. Returns whether the user wants any.
bool take_over_locking() noexcept {
  constexpr const char* variable = "HDF5_USE_FILE_LOCKING";
  const char* given = std::getenv(variable);
  const bool wanted = given == nullptr || (std::string_view(given) != "FALSE" && std::string_view(given) != "0");
  setenv(variable, "FALSE", 1);
  return wanted;
}

/// Before `main`, since the environment must not change once MPI has threads.
const bool locks_wanted = take_over_locking();

/// Takes the lock that HDF5's readers take, until the descriptor is closed. Only a writer's lock is an obstacle:
/// file systems without locks answer ENOLCK, ENOSYS, EOPNOTSUPP or a number of their own.
void lock_for_reading(int descriptor, const std::string& path) {
  if (!locks_wanted || flock(descriptor, LOCK_SH | LOCK_NB) == 0 || errno != EWOULDBLOCK) return;
  refuse(path, "another program has this file open for writing; close it there, or set HDF5_USE_FILE_LOCKING=FALSE");
}

}  // namespace

bool is_hdf5(const std::string& path) {
  // A user block of 512 bytes, or of a larger power of two, may come first.
  const PosixFile file(path);
  for (Index offset = 0; offset < file.size(); offset = std::max<Index>(512, 2 * offset)) {
    if (file.peek(offset, std::ssize(signature)) == signature) return true;
  }
  return false;
}

void prepare_library() {
  static const bool prepared = H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr) >= 0 && register_lzf();
  if (!prepared) throw Error(Cause::runtime, "the HDF5 library does not start");
}

std::string last_error() {
  std::string text = "no reason given";
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, &keep_innermost, &text);
  return text.substr(0, text.find_first_of(":\n"));  // the rest is addresses and times
}

void refuse_damaged(const std::string& place) {
  refuse(place, fmt::format("the file is damaged or cut short, or needs a newer HDF5 library than {}.{} ({}); "
                            "copy or write it again",
                            H5_VERS_MAJOR, H5_VERS_MINOR, last_error()));
}

Handle open_file(const std::string& path) {
  prepare_library();
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_fapl_sec2(access.id());  // whose handle is a descriptor
  // A file that is being written may look damaged, so the lock comes first.
  const PosixFile guard(path);
  lock_for_reading(guard.descriptor(), path);
  Handle file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access.id()));
  if (file.valid()) {
    void* handle = nullptr;
    if (H5Fget_vfd_handle(file.id(), access.id(), &handle) >= 0) lock_for_reading(*static_cast<int*>(handle), path);
    return file;
  }
  const std::string reason = last_error();
  if (reason.find("already open") != std::string::npos) {
    refuse(path, "the program that wrote this file has not closed it; if that has ended, run h5clear -s on the file");
  }
  refuse_damaged(path);
}

Handle open_file(const Source& source) {
  if (!source.origin.copy) return open_file(source.path);
  prepare_library();
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_fapl_stdio(access.id());  // the usual driver insists on the file's real name, and a copy has none
  Handle file(H5Fopen(source.file().c_str(), H5F_ACC_RDONLY, access.id()));
  if (!file.valid()) refuse_damaged(source.path);
  return file;
}

bool check_storage(hid_t dataset, const std::string& place) {
  const Handle properties(H5Dget_create_plist(dataset));
  const hid_t creation = properties.id();
  // The library would silently give zeros for any part that it cannot find.
  if (H5Pget_layout(creation) == H5D_VIRTUAL || H5Pget_external_count(creation) > 0) {
    refuse(place, "the entries lie in other files; copy them into one, as in h5py with new['A'] = old['A'][:]");
  }
  for (int k = 0; k < H5Pget_nfilters(creation); ++k) {
    std::array<char, 64> name{};
    const H5Z_filter_t filter =
        H5Pget_filter2(creation, k, nullptr, nullptr, nullptr, name.size() - 1, name.data(), nullptr);
    if (H5Zfilter_avail(filter) <= 0) {
      if (filter == lzf_filter) refuse_missing_library(place, "LZF data", "liblzf", "liblzf-dev");
      refuse(place, fmt::format("it is compressed with the filter {} (number {}), which is not installed; set "
                                "HDF5_PLUGIN_PATH to its plugin, or save the matrix with gzip or no compression",
                                excerpt(name.data()), filter));
    }
  }
  return H5Pget_nfilters(creation) > 0;
}

Transfer usable_transfer(const detail::Comm& comm, const std::string& path, Transfer wanted) {
  if (wanted == Transfer::independent) return wanted;
  bool locks = false;
  comm.together([&] { locks = PosixFile(path).can_lock(); });
  return comm.any(!locks) ? Transfer::independent : wanted;
}

Handle parallel_access(const detail::Comm& comm) {
  prepare_library();
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_fapl_mpio(access.id(), comm.handle(), MPI_INFO_NULL);
  return access;
}

Handle transfer_properties(Transfer transfer) {
  Handle properties(H5Pcreate(H5P_DATASET_XFER));
  if (transfer == Transfer::collective) H5Pset_dxpl_mpio(properties.id(), H5FD_MPIO_COLLECTIVE);
  return properties;
}

Handle complex_type(const std::string& real, const std::string& imaginary) {
  Handle type(H5Tcreate(H5T_COMPOUND, 2 * sizeof(double)));
  H5Tinsert(type.id(), real.c_str(), 0, H5T_NATIVE_DOUBLE);
  H5Tinsert(type.id(), imaginary.c_str(), sizeof(double), H5T_NATIVE_DOUBLE);
  return type;
}

std::string member_name(hid_t compound, unsigned member) {
  char* held = H5Tget_member_name(compound, member);
  std::string name = held != nullptr ? held : "";
  H5free_memory(held);
  return name;
}

std::vector<hsize_t> shape_of(hid_t dataset) {
  const Handle space(H5Dget_space(dataset));
  std::vector<hsize_t> shape(std::max(0, H5Sget_simple_extent_ndims(space.id())));
  H5Sget_simple_extent_dims(space.id(), shape.data(), nullptr);
  return shape;
}

Selection::Selection(hid_t dataset, const std::vector<Index>& start, const std::vector<Index>& count)
    : file(H5Dget_space(dataset)) {
  const std::vector<hsize_t> corner(start.begin(), start.end());
  const std::vector<hsize_t> sides(count.begin(), count.end());
  // With the same rank on both sides, the library maps chunks at once instead of entry by entry.
  memory = Handle(H5Screate_simple(static_cast<int>(sides.size()), sides.data(), nullptr));
  if (std::find(sides.begin(), sides.end(), 0) == sides.end()) {
    H5Sselect_hyperslab(file.id(), H5S_SELECT_SET, corner.data(), nullptr, sides.data(), nullptr);
  } else {
    H5Sselect_none(file.id());
    H5Sselect_none(memory.id());
  }
}

bool has_attribute(hid_t object, const char* name) { return H5Aexists(object, name) > 0; }

std::optional<std::string> text_attribute(hid_t object, const char* name) {
  const OpenAttribute open(object, name);
  if (open.kind != H5T_STRING || open.count != 1) return std::nullopt;
  if (H5Tis_variable_str(open.type.id()) > 0) {
    char* held = nullptr;
    if (H5Aread(open.attribute.id(), open.type.id(), static_cast<void*>(&held)) < 0) return std::nullopt;
    std::string text = held != nullptr ? held : "";
    H5free_memory(held);
    return text;
  }
  if (H5Tget_size(open.type.id()) > largest_attribute) return std::nullopt;
  std::string text(H5Tget_size(open.type.id()), '\0');
  if (H5Aread(open.attribute.id(), open.type.id(), text.data()) < 0) return std::nullopt;
  text.resize(std::min(text.size(), text.find('\0')));
  text.resize(text.find_last_not_of(' ') + 1);  // Fortran pads with spaces
  return text;
}

std::vector<double> number_attribute(hid_t object, const char* name) {
  const OpenAttribute open(object, name);
  if ((open.kind != H5T_FLOAT && open.kind != H5T_INTEGER) || open.count < 1 || open.count > largest_attribute) {
    return {};
  }
  std::vector<double> numbers(open.count);
  if (H5Aread(open.attribute.id(), H5T_NATIVE_DOUBLE, numbers.data()) < 0) return {};
  return numbers;
}

std::optional<Index> integer_attribute(hid_t object, const char* name) {
  const OpenAttribute open(object, name);
  Index value = 0;
  const bool single = (open.kind == H5T_INTEGER || open.kind == H5T_ENUM) && open.count == 1;
  if (!single || H5Aread(open.attribute.id(), H5T_NATIVE_INT64, &value) < 0) return std::nullopt;
  return value;
}

}  // namespace lili::io::hdf5
