#pragma once

#include <cstddef>
#include <memory>

#include "backend/comm.hpp"

namespace lili::detail {

struct Release {
  std::size_t mapped_bytes = 0;  ///< 0 for memory from the heap
  std::size_t skipped = 0;       ///< of such memory, before the array starts
  void operator()(void* memory) const noexcept;
};
using Memory = std::unique_ptr<void, Release>;

/// `scratch` spares reused memory its clearing, for buffers that are written before they are read.
enum class Content { zeros, scratch };

/// Collective: if one rank cannot have it, all throw.
/// Large blocks are mapped directly, so they cost nothing until touched and go back to the system when released.
Memory allocate(const Comm& comm, Index count, std::size_t entry_bytes, Content content = Content::zeros);

/// Whether `ulimit -v` or `ulimit -d` holds for this process.
bool has_address_limit();

/// Makes the BLAS take its working memory now, or throws on all ranks if a ulimit leaves too little. Collective.
void reserve_blas_memory(const Comm& comm);

/// `allocate` on one rank, which throws std::bad_alloc.
Memory allocate_alone(Index count, std::size_t entry_bytes, Content content);

/// While one exists, this thread reuses the large blocks that it releases, since fresh pages cost many times what
/// clearing old ones does. The peak memory grows only by parts of huge pages.
class PageReuse {
 public:
  PageReuse();
  PageReuse(const PageReuse&) = delete;
  PageReuse& operator=(const PageReuse&) = delete;
  ~PageReuse();

  /// Gives back what is held now, unless that is little, to make room for memory that is not lili's.
  static void release();
};

/// An array, for everything that is larger than O(n). Making one is collective.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  Buffer(const Comm& comm, Index count, Content content = Content::zeros)
      : memory_(allocate(comm, count, sizeof(T), content)) {}

  /// Not collective, so for use within Comm::together.
  explicit Buffer(Index count, Content content = Content::zeros) : memory_(allocate_alone(count, sizeof(T), content)) {}

  [[nodiscard]] T* data() const { return static_cast<T*>(memory_.get()); }
  T& operator[](Index k) const { return data()[k]; }

 private:
  Memory memory_;
};

}  // namespace lili::detail
