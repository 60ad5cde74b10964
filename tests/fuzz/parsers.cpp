/// A libFuzzer target for every parser that lili has of its own. See run.sh.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <string>
#include <vector>

#include "io/detect.hpp"
#include "io/hdf5/lzf.hpp"
#include "io/npy.hpp"
#include "io/text/market.hpp"
#include "io/text/table.hpp"

namespace {

using namespace lili;

void require(bool condition) {
  if (!condition) std::abort();
}

/// Whatever a reader accepts must lie within the size that it reports, and a table must be full.
void read_text(io::text::EntryReader& reader) {
  std::vector<io::text::Entry> entries;
  while (reader.read_line(entries)) continue;
  const io::MatrixFile file = reader.describe();
  require(file.rows > 0 && file.columns > 0);
  require(file.format != io::Format::table || std::ssize(entries) == file.rows * file.columns);
  for (const io::text::Entry& entry : entries) {
    require(entry.row >= 0 && entry.row < file.rows && entry.column >= 0 && entry.column < file.columns);
    require(file.complex || entry.value.imag() == 0);
  }
}

void read_npy(const std::string& path) {
  const io::npy::Array array(path);
  const io::MatrixFile file = array.describe();
  std::vector<double> entries(file.rows * file.columns * (file.complex ? 2 : 1));
  const bool flip = array.column_major();
  array.read({0, 0, flip ? file.columns : file.rows, flip ? file.rows : file.columns}, entries.data());
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (const auto expanded = io::hdf5::expand_lzf({data, size}, nullptr)) {
    std::vector<unsigned char> out(*expanded);
    require(io::hdf5::expand_lzf({data, size}, out.data()) == expanded);
  }

  static const int descriptor = memfd_create("input", 0);
  static const std::string path = "/proc/self/fd/" + std::to_string(descriptor);
  require(ftruncate(descriptor, 0) == 0 && pwrite(descriptor, data, size, 0) == static_cast<ssize_t>(size));
  try {
    const io::Format format = io::detect_format(path);
    if (format == io::Format::npy) read_npy(path);
    if (format == io::Format::matrix_market) read_text(*io::text::open_market(path));
    if (format == io::Format::table) read_text(*io::text::open_table(path));
  } catch (const Error& error) {
    const std::string message = error.what();
    require(error.is_bad_input() && message.starts_with(path) && message.find('\n') == std::string::npos);
  }
  return 0;
}
