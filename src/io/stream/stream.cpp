#include "io/stream/stream.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "io/words/failure.hpp"

namespace lili::io {
namespace {

constexpr Index block_bytes = Index{1} << 16;
constexpr Index signature_bytes = 512;

/// Small files may unpack to this much, which takes seconds. Others may grow by twice what gzip can achieve.
constexpr Index free_expansion = Index{1} << 30;
constexpr Index largest_ratio = 2048;

class FileStream : public Stream {
 public:
  FileStream(std::unique_ptr<PosixFile> file, const std::string& place, Index offset)
      : Stream(place, std::max(free_expansion, std::min(file->size(), Index{1} << 50) * largest_ratio)),
        file_(std::move(file)),
        position_(offset),
        size_(file_->size()) {}

  [[nodiscard]] const PosixFile* file() const override { return file_.get(); }
  Index skip(Index count) override {
    const Index dropped = drop_ahead(count);
    return dropped + advance(count - dropped);
  }

 private:
  Index advance(Index count) {
    count = std::clamp<Index>(size_ - position_, 0, count);
    position_ += count;
    return count;
  }
  Index fetch(char* data, Index count) override {
    count = advance(count);
    file_->read(position_ - count, data, count);
    return count;
  }

  std::unique_ptr<PosixFile> file_;
  Index position_;
  Index size_;
};

/// libarchive could do this too, but it is optional, and does not verify gzip's checksum.
class Inflater : public Stream {
 public:
  Inflater(StreamPointer packed, Deflate kind)
      : Stream(packed->place(), packed->limit()), packed_(std::move(packed)), gzip_(kind == Deflate::gzip) {
    if (inflateInit2(&state_, MAX_WBITS + (gzip_ ? 16 : 0)) != Z_OK) throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() override { inflateEnd(&state_); }

 private:
  /// What is left of the input, which is at least two bytes unless it ends before.
  std::string_view input() {
    if (input_.size() - used_ < 2) {
      input_.erase(0, std::exchange(used_, 0));
      const std::size_t kept = input_.size();
      input_.resize(block_bytes);
      input_.resize(kept + packed_->read(&input_[kept], block_bytes - static_cast<Index>(kept)));
    }
    return std::string_view(input_).substr(used_);
  }

  Index fetch(char* data, Index count) override {
    const auto room = static_cast<uInt>(std::min<Index>(count, std::numeric_limits<int>::max()));
    state_.next_out = reinterpret_cast<Bytef*>(data);
    state_.avail_out = room;
    while (state_.avail_out == room) {
      if (ended_) {
        // Joined files are one. Anything else that follows is padding, as it is to gunzip.
        if (!gzip_ || !input().starts_with("\x1f\x8b")) return 0;
        inflateReset(&state_);
      }
      state_.avail_in = input().size();
      state_.next_in = reinterpret_cast<Bytef*>(&input_[used_]);
      const int status = inflate(&state_, Z_NO_FLUSH);
      used_ = input_.size() - state_.avail_in;
      ended_ = status == Z_STREAM_END;
      if (status != Z_OK && !ended_) refuse_packed(place(), gzip_ ? "gzip" : "compressed", status == Z_BUF_ERROR);
    }
    return room - state_.avail_out;
  }

  StreamPointer packed_;
  bool gzip_;
  z_stream state_{};
  std::string input_;
  std::size_t used_ = 0;
  bool ended_ = false;
};

}  // namespace

Index Stream::drop_ahead(Index count) {
  count = std::min(count, std::ssize(ahead_));
  ahead_.erase(0, count);
  return count;
}

Index Stream::read(char* data, Index count) {
  Index done = drop_ahead(static_cast<Index>(ahead_.copy(data, count)));
  for (Index got = 1; done < count && got > 0; done += got) {
    got = fetch(data + done, count - done);
    fetched_ += got;
    if (fetched_ <= limit_) continue;
    refuse(place_,
           fmt::format("it unpacks to more than the limit of {} GiB or {} times its size; if you trust it, unpack it "
                       "yourself",
                       free_expansion >> 30, largest_ratio));
  }
  return done;
}

Index Stream::skip(Index count) {
  std::string scratch(std::min(count, block_bytes), '\0');
  Index done = 0;
  for (Index got = 1; done < count && got > 0; done += got)
    got = read(scratch.data(), std::min(count - done, block_bytes));
  return done;
}

std::string_view Stream::ahead() {
  std::string next(signature_bytes, '\0');
  next.resize(read(next.data(), signature_bytes));
  return ahead_ = next;
}

StreamPointer open_stream(const std::string& path, const std::string& place, Index offset) {
  return std::make_unique<FileStream>(std::make_unique<PosixFile>(path, PosixFile::Mode::read, place), place, offset);
}

StreamPointer inflated(StreamPointer packed, Deflate kind) {
  return std::make_unique<Inflater>(std::move(packed), kind);
}

void refuse_packed(const std::string& place, std::string_view kind, bool cut_short) {
  refuse(place,
         fmt::format("the {} data is {}; copy or write the file again", kind, cut_short ? "cut short" : "damaged"));
}

}  // namespace lili::io
