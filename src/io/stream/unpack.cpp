#include "io/stream/unpack.hpp"

#include <fmt/format.h>

#ifdef LILI_HAS_LIBARCHIVE
#include <archive.h>
#include <archive_entry.h>
#endif

#include <algorithm>
#include <array>
#include <clocale>
#include <exception>
#include <limits>

#include "io/words/failure.hpp"

namespace lili::io {
namespace {

using namespace std::string_view_literals;

constexpr auto empty_zip = "PK\x05\x06"sv;

struct Signature {
  Packing packing;
  std::string_view bytes;
  std::size_t offset = 0;
};

/// A tar file comes first, since it starts with a name, which may be anything.
constexpr std::array signatures{
    Signature{Packing::tar, "ustar\0"sv, 257},    Signature{Packing::tar, "ustar  \0"sv, 257},
    Signature{Packing::gzip, "\x1f\x8b\x08"},     Signature{Packing::bzip2, "1AY&SY", 4},
    Signature{Packing::bzip2, "\x17rE8P\x90", 4}, Signature{Packing::xz, "\xfd\x37zXZ"},
    Signature{Packing::zstd, "\x28\xb5\x2f\xfd"}, Signature{Packing::zstd, "P*M\x18"},
    Signature{Packing::zip, "PK\x03\x04"},        Signature{Packing::zip, empty_zip},
};

std::string_view name_of(Packing packing) {
  constexpr std::array names{"gzip", "bzip2", "xz", "zstd", "zip", "tar"};
  return names.at(static_cast<std::size_t>(packing));
}

[[noreturn]] void refuse_unbuilt(const Stream& packed, Packing packing) {
  refuse_missing_library(packed.place(), fmt::format("{} data", name_of(packing)), "libarchive", "libarchive-dev");
}

#ifdef LILI_HAS_LIBARCHIVE

/// Each member is listed with its name and its head, on rank 0.
constexpr Index most_members = 10'000;
constexpr std::size_t longest_name = 1024;
constexpr Index member_head_bytes = 256;

/// In the C locale libarchive drops every name that is not ASCII.
class Utf8Names {
 public:
  Utf8Names() : former_(uselocale(utf8())) {}
  Utf8Names(const Utf8Names&) = delete;
  Utf8Names& operator=(const Utf8Names&) = delete;
  ~Utf8Names() { uselocale(former_); }

 private:
  static locale_t utf8() {
    static locale_t locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);  // null leaves the locale as it is
    return locale;
  }
  locale_t former_;
};

/// The current entry of an archive. Compressed data has a single one.
class Unpacker : public Stream {
 public:
  Unpacker(StreamPointer packed, Packing packing)
      : Stream(packed->place(), packed->limit()), packed_(std::move(packed)), packing_(packing) {
    if (!archive_) throw std::bad_alloc();
    const Utf8Names names;
    enable();
    archive_read_set_callback_data(archive_.get(), this);
    archive_read_set_read_callback(archive_.get(), &supply);
    if (packed_->file() != nullptr) archive_read_set_seek_callback(archive_.get(), &seek);
    check(archive_read_open1(archive_.get()));
  }

  /// Null at the end.
  archive_entry* next() {
    const Utf8Names names;
    drop_ahead(std::numeric_limits<Index>::max());
    archive_entry* entry = nullptr;
    const int status = archive_read_next_header(archive_.get(), &entry);
    ended_ = status == ARCHIVE_EOF;
    if (ended_) return nullptr;
    if (status != ARCHIVE_WARN) check(status);  // a warning is about names or owners
    return entry;
  }

  /// The checksum of the compression around an archive comes after its last member.
  void finish() { packed_->skip(std::numeric_limits<Index>::max()); }

 private:
  /// Only what the signature showed, so that libarchive opens no layers that lili does not count.
  void enable() {
    archive* handle = archive_.get();
    if (packing_ == Packing::tar) {
      archive_read_support_format_tar(handle);
    } else if (packing_ == Packing::zip) {
      // The directory at the end is the surer source, but the library finds none in an archive without members.
      const bool directory = packed_->file() != nullptr && !packed_->ahead().starts_with(empty_zip);
      (directory ? archive_read_support_format_zip_seekable : archive_read_support_format_zip_streamable)(handle);
    } else {
      const auto [library, filter] =
          packing_ == Packing::bzip2 ? std::pair(archive_bzlib_version(), ARCHIVE_FILTER_BZIP2)
          : packing_ == Packing::xz  ? std::pair(archive_liblzma_version(), ARCHIVE_FILTER_XZ)
                                     : std::pair(archive_libzstd_version(), ARCHIVE_FILTER_ZSTD);
      if (library == nullptr) refuse_unbuilt(*packed_, packing_);  // it would start another program
      archive_read_support_format_raw(handle);
      check(archive_read_append_filter(handle, filter));
    }
  }

  void check(Index status) const {
    if (failure_) std::rethrow_exception(failure_);
    if (status >= 0) return;
    const char* reason = archive_error_string(archive_.get());
    refuse(place(),
           fmt::format("the {} data is cut short, damaged, empty or encrypted ({}); copy or write the file again",
                       name_of(packing_), excerpt(reason != nullptr ? reason : "no reason given")));
  }

  Index fetch(char* data, Index count) override {
    const Index got = ended_ ? 0 : archive_read_data(archive_.get(), data, count);
    check(got);
    return got;
  }

  /// Exceptions must not pass through the library, so one waits in `failure_`.
  static la_ssize_t supply(archive* /*handle*/, void* self, const void** data) {
    Unpacker& me = *static_cast<Unpacker*>(self);
    *data = me.block_.data();
    try {
      const PosixFile* file = me.packed_->file();
      if (file == nullptr) return me.packed_->read(me.block_.data(), std::ssize(me.block_));
      const Index count = std::clamp<Index>(file->size() - me.position_, 0, std::ssize(me.block_));
      file->read(me.position_, me.block_.data(), count);
      me.position_ += count;
      return count;
    } catch (...) {
      me.failure_ = std::current_exception();
      return ARCHIVE_FATAL;
    }
  }

  static la_int64_t seek(archive* /*handle*/, void* self, la_int64_t offset, int whence) {
    Unpacker& me = *static_cast<Unpacker*>(self);
    try {
      const Index size = me.packed_->file()->size();
      const Index from = whence == SEEK_SET ? 0 : (whence == SEEK_CUR ? me.position_ : size);
      return offset < -from || offset > size - from ? ARCHIVE_FATAL : me.position_ = from + offset;
    } catch (...) {
      me.failure_ = std::current_exception();
      return ARCHIVE_FATAL;
    }
  }

  StreamPointer packed_;
  Packing packing_;
  Index position_ = 0;  ///< in a file
  bool ended_ = false;
  std::array<char, 1U << 16U> block_{};
  std::exception_ptr failure_;
  std::unique_ptr<archive, int (*)(archive*)> archive_{archive_read_new(), &archive_read_free};
};

#endif

}  // namespace

std::optional<Packing> packing_of(std::string_view head) {
  for (const auto& [packing, bytes, offset] : signatures) {
    if (head.substr(std::min(head.size(), offset)).starts_with(bytes)) return packing;
  }
  return std::nullopt;
}

#ifdef LILI_HAS_LIBARCHIVE

std::vector<Member> list_members(StreamPointer archive, Packing packing) {
  Unpacker entries(std::move(archive), packing);
  std::vector<Member> members;
  archive_entry* entry = nullptr;
  for (Index position = 0; (entry = entries.next()) != nullptr; ++position) {
    if (position == most_members) {
      refuse(entries.place(),
             fmt::format("the archive has more than the limit of {} members; unpack the matrix", most_members));
    }
    if (archive_entry_filetype(entry) != AE_IFREG || archive_entry_hardlink(entry) != nullptr) continue;
    const Utf8Names names;
    const char* name = archive_entry_pathname(entry);
    std::string head(member_head_bytes, '\0');
    head.resize(entries.read(head.data(), member_head_bytes));
    members.push_back(
        {position,
         name != nullptr ? legible(std::string_view(name).substr(0, longest_name)) : std::to_string(position + 1),
         head});
  }
  entries.finish();
  return members;
}

StreamPointer unpacked(StreamPointer packed, Packing packing, Index position) {
  if (packing == Packing::gzip) return inflated(std::move(packed), Deflate::gzip);
  auto entries = std::make_unique<Unpacker>(std::move(packed), packing);
  while (entries->next() != nullptr && position > 0) --position;
  return entries;
}

#else

std::vector<Member> list_members(StreamPointer archive, Packing packing) { refuse_unbuilt(*archive, packing); }

StreamPointer unpacked(StreamPointer packed, Packing packing, Index /*position*/) {
  if (packing != Packing::gzip) refuse_unbuilt(*packed, packing);
  return inflated(std::move(packed), Deflate::gzip);
}

#endif

}  // namespace lili::io
