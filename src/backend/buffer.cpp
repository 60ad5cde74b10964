#include "backend/buffer.hpp"

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <map>
#include <utility>

#include "backend/blas.hpp"
#include "backend/threads.hpp"

namespace lili::detail {
namespace {

constexpr std::size_t smallest_mapped = std::size_t{1} << 17;
constexpr std::size_t granule = std::size_t{1} << 16;  // a multiple of any page size in use
constexpr std::size_t slack = 64;                      // some BLAS kernels read a little past the end
constexpr std::size_t cache_line = 64;

/// What must be left under a ulimit for MPI and for vectors of length n, whose failure on one rank cannot be agreed.
constexpr std::size_t headroom = std::size_t{32} << 20;

constexpr std::size_t huge_page = std::size_t{1} << 21;

constexpr std::size_t round_up(std::size_t bytes, std::size_t unit) { return (bytes + unit - 1) / unit * unit; }

/// The distance from `address` to the next boundary of a huge page.
std::size_t to_huge_page(const char* address) {
  const auto number = reinterpret_cast<std::uintptr_t>(address);
  return round_up(number, huge_page) - number;
}

/// Fresh zeros that start on a huge page, or null. In a virtual machine small pages can cost 30 times as much to touch.
char* map(std::size_t bytes) {
  void* const memory = mmap(nullptr, bytes + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) return nullptr;  // NOLINT(performance-no-int-to-ptr): the system's macro
  const std::size_t before = to_huge_page(static_cast<char*>(memory));
  char* const start = static_cast<char*>(memory) + before;
  if (before > 0) munmap(memory, before);
  munmap(start + bytes, huge_page - before);
#ifdef MADV_HUGEPAGE
  madvise(start, bytes, MADV_HUGEPAGE);  // only a hint
#endif
  return start;
}

/// Whether the limits on this process, if it has any, leave room to map `bytes` more.
bool limits_leave(std::size_t bytes) {
  if (!has_address_limit()) return true;
  char* const trial = map(bytes);
  if (trial != nullptr) munmap(trial, bytes);
  return trial != nullptr;
}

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

  /// Unmaps whole huge pages, from the smallest blocks first, until at least `bytes` are gone or none is left.
  void shed(std::size_t bytes) {
    std::multimap<std::size_t, char*> by_size;
    for (const auto& [start, size] : blocks_) by_size.emplace(size, start);
    for (const auto& [size, start] : by_size) {
      const std::size_t before = to_huge_page(start);
      if (bytes == 0 || before + huge_page > size) continue;
      const std::size_t gone = (size - before) / huge_page * huge_page;
      munmap(start + before, gone);
      bytes -= std::min(bytes, gone);
      blocks_.erase(start);
      if (before > 0) blocks_.emplace(start, before);
      if (before + gone < size) blocks_.emplace(start + before + gone, size - before - gone);
    }
  }

  Pool() = default;
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;
  ~Pool() { clear(); }

  [[nodiscard]] std::size_t bytes() const {
    std::size_t sum = 0;
    for (const auto& [start, size] : blocks_) sum += size;
    return sum;
  }

  void clear() {
    for (const auto& [start, size] : blocks_) munmap(start, size);
    blocks_.clear();
  }

  int users = 0;

 private:
  std::map<char*, std::size_t> blocks_;
};

thread_local Pool pool;

/// Whether the user has told malloc to keep large blocks. It then does the work of the pool, also between solves.
bool malloc_keeps_blocks() {
  const auto value = [](const char* name) {
    const char* const text = std::getenv(name);
    return ':' + std::string(text == nullptr ? "" : text) + ':';
  };
  static const bool keeps = value("MALLOC_MMAP_MAX_") == ":0:" ||
                            value("GLIBC_TUNABLES").find(":glibc.malloc.mmap_max=0:") != std::string::npos;
  return keeps;
}

void* filled(void* memory, std::size_t bytes, Content content) {
  if (memory == nullptr || content == Content::scratch) return memory;
  share_out(static_cast<Index>(bytes / granule), granule / sizeof(double), [memory](Index first, Index end) {
    std::memset(static_cast<char*>(memory) + first * granule, 0, (end - first) * granule);
  });
  return memory;
}

Memory try_allocate(std::size_t bytes, Content content) {
#ifdef __SANITIZE_ADDRESS__
  constexpr bool mapping = false;  // the sanitizer guards only the heap
#else
  constexpr bool mapping = true;
#endif
  if (!mapping || bytes < smallest_mapped) return {std::calloc(bytes + slack, 1), Release{}};
  bytes = round_up(bytes + slack, granule);
  if (malloc_keeps_blocks() && !has_address_limit()) {
    // glibc's aligned_alloc seldom reuses what it has released, so the heap would grow from solve to solve.
    auto* const block = static_cast<char*>(std::malloc(bytes + cache_line));
    const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(block) % cache_line;
    return {filled(block + skipped, bytes, content), Release{.skipped = skipped}};
  }
  if (char* const reused = pool.take(bytes)) return {filled(reused, bytes, content), Release{bytes}};
  const std::size_t mapped = pool.users > 0 ? round_up(bytes, huge_page) : bytes;
  pool.shed(mapped);
  char* const start = limits_leave(mapped + headroom) ? map(mapped) : nullptr;
  if (start != nullptr && mapped > bytes) Release{mapped - bytes}(start + bytes);
  return {start, Release{bytes}};
}

}  // namespace

bool has_address_limit() {
  const auto unlimited = [](auto resource) {
    rlimit limit{};
    return getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY;
  };
  return !unlimited(RLIMIT_AS) || !unlimited(RLIMIT_DATA);
}

void Release::operator()(void* memory) const noexcept {
  if (mapped_bytes == 0) return std::free(static_cast<char*>(memory) - skipped);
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

void PageReuse::release() {
  // A program may call thousands of times with small matrices, for which fresh pages would cost more than the solve.
  constexpr std::size_t kept = std::size_t{16} << 20;
  if (pool.bytes() > kept) pool.clear();
}

void reserve_blas_memory(const Comm& comm) {
  // OpenBLAS maps this at a thread's first large product and keeps it, but tries for ever if it cannot have it.
  constexpr std::size_t blas_buffer = std::size_t{128} << 20;
  constexpr Index side = 128;  // above the products that it does without the buffer
  thread_local bool reserved = false;
  comm.together([&] {
    if (!limits_leave(headroom + (reserved ? 0 : blas_buffer))) {
      throw Error(Cause::memory,
                  fmt::format("out of memory: the ulimit of rank {} leaves no room to work in", comm.rank()));
    }
    if (std::exchange(reserved, true)) return;
    std::vector<double> x(2 * side * side);
    gemm(Op::none, Op::none, side, side, side, 1.0, x.data(), side, x.data(), side, 0.0, &x[side * side], side);
  });
}

Memory allocate_alone(Index count, std::size_t entry_bytes, Content content) {
  Memory memory = try_allocate(static_cast<std::size_t>(count) * entry_bytes, content);
  if (!memory) throw std::bad_alloc();
  return memory;
}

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
