/// For LD_PRELOAD: a rank stops itself with SIGSTOP just before a chosen call, so that a test can strike there.
///
/// LILI_PAUSE_AT is "HOST CALL COUNT TEXT": on that host, the COUNT-th such call whose file has TEXT in its name.
/// For `fwrite`, TEXT is in a line of the log. Only one rank of all the runs in a folder stops: the one
/// that creates the file `paused`.
#include <dlfcn.h>
#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <string_view>
#include <utility>

namespace {

/// Shorter reads are those of headers, before the entries of a matrix.
constexpr size_t least_entry_bytes = 20000;

struct Spot {
  std::array<char, 64> host{};
  std::array<char, 16> call{};
  std::array<char, 16> count{};
  std::array<char, 128> text{};
};

const Spot& spot() {
  static const Spot chosen = [] {
    Spot read;
    const char* words = std::getenv("LILI_PAUSE_AT");
    if (words == nullptr) return read;
    std::sscanf(words, "%63s %15s %15s %127[^$]", read.host.data(), read.call.data(), read.count.data(),
                read.text.data());
    std::array<char, 64> host{};
    gethostname(host.data(), host.size() - 1);
    return host == read.host ? read : Spot{};
  }();
  return chosen;
}

void reach(std::string_view call, std::string_view subject) {
  static long count = 0;
  if (call != spot().call.data() || subject.find(spot().text.data()) == std::string_view::npos) return;
  if (++count != std::strtol(spot().count.data(), nullptr, 10)) return;
  if (close(open("paused", O_WRONLY | O_CREAT | O_EXCL, 0600)) == 0) std::raise(SIGSTOP);
}

void reach(std::string_view call, int descriptor) {
  std::array<char, 4096> path{};
  const std::string link = "/proc/self/fd/" + std::to_string(descriptor);
  if (readlink(link.c_str(), path.data(), path.size() - 1) > 0) reach(call, path.data());
}

/// The log names the phases only once a run has lasted a second.
void let_phases_show() {
  static bool waited = false;
  if (std::string_view(spot().call.data()) == "fwrite" && !std::exchange(waited, true)) sleep(1);
}

}  // namespace

#define NEXT(name) reinterpret_cast<decltype(&(name))>(dlsym(RTLD_NEXT, #name))

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the system's names are reserved
#pragma GCC visibility push(default)
extern "C" ssize_t pread(int descriptor, void* data, size_t bytes, off_t offset) {
  if (bytes >= least_entry_bytes) {
    let_phases_show();
    reach("pread", descriptor);
  }
  return NEXT(pread)(descriptor, data, bytes, offset);
}

extern "C" ssize_t pwrite(int descriptor, const void* data, size_t bytes, off_t offset) {
  reach("pwrite", descriptor);
  return NEXT(pwrite)(descriptor, data, bytes, offset);
}

// Their names under _FILE_OFFSET_BITS=64, which HDF5 2 sets for itself and its users.
extern "C" ssize_t pread64(int descriptor, void* data, size_t bytes, off64_t offset) {
  return pread(descriptor, data, bytes, offset);
}

extern "C" ssize_t pwrite64(int descriptor, const void* data, size_t bytes, off64_t offset) {
  return pwrite(descriptor, data, bytes, offset);
}

extern "C" int fsync(int descriptor) {
  reach("fsync", descriptor);
  return NEXT(fsync)(descriptor);
}

extern "C" int rename(const char* from, const char* to) noexcept {
  reach("rename", to);
  return NEXT(rename)(from, to);
}

extern "C" size_t fwrite(const void* data, size_t size, size_t count, FILE* file) {
  if (file == stderr) reach("fwrite", {static_cast<const char*>(data), size * count});
  return NEXT(fwrite)(data, size, count, file);
}
#pragma GCC visibility pop
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
