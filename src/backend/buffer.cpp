#include "backend/buffer.hpp"

#include <fmt/core.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>

namespace lili::detail {
namespace {

constexpr std::size_t smallest_mapped = std::size_t{1} << 20;

Memory try_allocate(std::size_t bytes) {
  if (bytes < smallest_mapped) return {std::calloc(std::max<std::size_t>(bytes, 1), 1), Release{}};
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) return nullptr;  // NOLINT(performance-no-int-to-ptr): the system's macro
#ifdef MADV_HUGEPAGE
  madvise(memory, bytes, MADV_HUGEPAGE);  // fewer page faults; only a hint
#endif
  return {memory, Release{bytes}};
}

}  // namespace

void Release::operator()(void* memory) const noexcept {
  if (mapped_bytes > 0) {
    munmap(memory, mapped_bytes);
  } else {
    std::free(memory);
  }
}

Memory allocate(const Comm& comm, Index count, std::size_t entry_bytes) {
  const double bytes = static_cast<double>(count) * static_cast<double>(entry_bytes);
  Memory memory = bytes < 0x1p62 ? try_allocate(static_cast<std::size_t>(count) * entry_bytes) : nullptr;
  std::optional<Error> error;
  if (!memory) {
    error.emplace(Cause::memory, fmt::format("out of memory: rank {} could not get {:.0f} MB more; use more nodes",
                                             comm.rank(), bytes / 1e6));
  }
  comm.agree(error);
  return memory;
}

}  // namespace lili::detail
