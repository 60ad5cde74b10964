/// Thin wrappers of the HDF5 library. It prints nothing; its failures become Errors on the calling rank.
#pragma once

#include <hdf5.h>

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "backend/comm.hpp"
#include "io/file/storage.hpp"
#include "io/file/transfer.hpp"
#include "io/source/source.hpp"

namespace lili::io::hdf5 {

inline constexpr std::string_view signature = "\x89HDF\r\n\x1a\n";

/// Owns an identifier of any kind. A negative one stands for a failure.
class Handle {
 public:
  explicit Handle(hid_t id = H5I_INVALID_HID) : id_(id) {}
  Handle(Handle&& other) noexcept : id_(other.release()) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() {
    if (valid()) H5Idec_ref(id_);
  }

  [[nodiscard]] hid_t id() const { return id_; }
  [[nodiscard]] bool valid() const { return id_ >= 0; }
  hid_t release() { return std::exchange(id_, H5I_INVALID_HID); }

 private:
  hid_t id_;
};

bool is_hdf5(const std::string& path);

/// Silences the library and adds the LZF filter. Call it before anything else.
void prepare_library();

/// What the library says about the call that has just failed, on one line.
std::string last_error();

/// Refuses `place` as damaged, for the reason of `last_error`.
[[noreturn]] void refuse_damaged(const std::string& place);

/// Opens a file for reading on this rank alone, and keeps writers out of it where the file system has locks.
Handle open_file(const std::string& path);
Handle open_file(const Source& source);

/// Refuses a dataset that the library cannot read, or would read wrongly. Returns whether it has filters.
bool check_storage(hid_t dataset, const std::string& place);

/// `wanted`, unless some rank gets no locks on the file. Without them MPI-IO may abort the job, or lose a part of a
/// page that two nodes write. Collective.
Transfer usable_transfer(const detail::Comm& comm, const std::string& path, Transfer wanted);

/// Properties for opening a file through MPI-IO, and for moving its data.
Handle parallel_access(const detail::Comm& comm);
Handle transfer_properties(Transfer transfer);

/// The memory type of a pair of doubles whose members have these names.
Handle complex_type(const std::string& real = "r", const std::string& imaginary = "i");

std::string member_name(hid_t compound, unsigned member);

/// The sizes of a dataset's dimensions; none for a scalar.
std::vector<hsize_t> shape_of(hid_t dataset);

/// The dataspaces for reading or writing a box in a dataset, or one tile of a 2-D one.
struct Selection {
  Selection(hid_t dataset, const std::vector<Index>& start, const std::vector<Index>& count);
  Selection(hid_t dataset, const Tile& tile) : Selection(dataset, {tile.row, tile.column}, {tile.rows, tile.columns}) {}
  Handle memory;
  Handle file;
};

bool has_attribute(hid_t object, const char* name);
/// Nothing, or no numbers, if the attribute is absent or of another kind.
std::optional<std::string> text_attribute(hid_t object, const char* name);
std::vector<double> number_attribute(hid_t object, const char* name);
std::optional<Index> integer_attribute(hid_t object, const char* name);

}  // namespace lili::io::hdf5
