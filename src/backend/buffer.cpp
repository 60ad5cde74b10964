#include "backend/buffer.hpp"

#include <fmt/core.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <map>

namespace lili::detail {
namespace {

constexpr std::size_t smallest_mapped = std::size_t{1} << 19;
constexpr std::size_t granule = std::size_t{1} << 16;  // a multiple of any page size in use
constexpr std::size_t slack = 64;                      // some BLAS kernels read a little past the end

/// Mapped blocks that are free, by address.
class Pool {
 public:
  /// A piece of the smallest block that is large enough, or null.
  char* take(std::size_t bytes) {
    auto best = blocks_.end();
    for (auto block = blocks_.begin(); block != blocks_.end(); ++block) {
      if (block->second >= bytes && (best == blocks_.end() || block->second < best->second)) best = block;
    }
    if (best == blocks_.end()) return nullptr;
    char* const piece = best->first + (best->second -= bytes);
    if (best->second == 0) blocks_.erase(best);
    return piece;
  }

  /// Joins the block to its neighbours.
  void put(char* start, std::size_t bytes) {
    auto block = blocks_.emplace(start, bytes).first;
    if (block != blocks_.begin() && std::prev(block)->first + std::prev(block)->second == start) --block;
    for (auto next = std::next(block); next != blocks_.end() && block->first + block->second == next->first;) {
      block->second += next->second;
      next = blocks_.erase(next);
    }
  }

  /// Unmaps blocks, the smallest first, until at least `bytes` are gone or none is left.
  void shed(std::size_t bytes) {
    while (bytes > 0 && !blocks_.empty()) {
      const auto smallest = std::min_element(blocks_.begin(), blocks_.end(),
                                             [](const auto& a, const auto& b) { return a.second < b.second; });
      munmap(smallest->first, smallest->second);
      bytes -= std::min(bytes, smallest->second);
      blocks_.erase(smallest);
    }
  }

  int users = 0;

 private:
  std::map<char*, std::size_t> blocks_;
};

thread_local Pool pool;

Memory try_allocate(std::size_t bytes, Content content) {
#ifdef __SANITIZE_ADDRESS__
  constexpr bool mapping = false;  // the sanitizer guards only the heap
#else
  constexpr bool mapping = true;
#endif
  if (!mapping || bytes < smallest_mapped) return {std::calloc(bytes + slack, 1), Release{}};
  bytes = (bytes + slack + granule - 1) / granule * granule;
  if (char* const reused = pool.take(bytes)) {
    return {content == Content::zeros ? std::memset(reused, 0, bytes) : reused, Release{bytes}};
  }
  pool.shed(bytes);
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) return nullptr;  // NOLINT(performance-no-int-to-ptr): the system's macro
#ifdef MADV_HUGEPAGE
  madvise(memory, bytes, MADV_HUGEPAGE);  // fewer page faults; only a hint
#endif
  return {memory, Release{bytes}};
}

}  // namespace

void Release::operator()(void* memory) const noexcept {
  if (mapped_bytes == 0) return std::free(memory);
  try {
    if (pool.users > 0) return pool.put(static_cast<char*>(memory), mapped_bytes);
  } catch (const std::bad_alloc&) {  // then there is all the more reason to unmap it
  }
  munmap(memory, mapped_bytes);
}

PageReuse::PageReuse() { ++pool.users; }

PageReuse::~PageReuse() {
  --pool.users;
  release();
}

void PageReuse::release() { pool.shed(std::numeric_limits<std::size_t>::max()); }

Memory allocate(const Comm& comm, Index count, std::size_t entry_bytes, Content content) {
  const double bytes = static_cast<double>(count) * static_cast<double>(entry_bytes);
  Memory memory = bytes < 0x1p62 ? try_allocate(static_cast<std::size_t>(count) * entry_bytes, content) : nullptr;
  std::optional<Error> error;
  if (!memory) {
    error.emplace(Cause::memory, fmt::format("out of memory: rank {} could not get {:.0f} MB more; use more nodes",
                                             comm.rank(), bytes / 1e6));
  }
  comm.agree(error);
  return memory;
}

}  // namespace lili::detail
