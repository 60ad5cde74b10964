#include "io/stream/bytes.hpp"

#include <fmt/format.h>

#include <limits>

#include "io/words/failure.hpp"

namespace lili::io {
namespace {

/// Enough for a compressed file in an archive in a compressed archive. An archive can be made to hold itself.
constexpr int most_layers = 4;

}  // namespace

Bytes::Bytes(Source source) : source_(std::move(source)), stream_(open()) {}

StreamPointer Bytes::open() const {
  StreamPointer stream = open_stream(source_.file(), source_.path);
  auto member = source_.origin.members.begin();
  for (int layers = 0;; ++layers) {
    const auto packing = packing_of(stream->ahead());
    if (!packing || (is_archive(*packing) && member == source_.origin.members.end())) return stream;
    if (layers == most_layers) {
      refuse(place(),
             fmt::format("it is packed in more than the limit of {} layers; unpack the outer ones", most_layers));
    }
    stream = unpacked(std::move(stream), *packing, is_archive(*packing) ? *member++ : 0);
  }
}

Index Bytes::fetch(Index offset, char* data, Index count) {
  if (offset < position_) {
    stream_ = open();
    position_ = 0;
  }
  position_ += stream_->skip(offset - position_);
  const Index got = stream_->read(data, count);
  position_ += got;
  return got;
}

std::string Bytes::peek(Index offset, Index count) {
  std::string block(count, '\0');
  block.resize(fetch(offset, block.data(), count));
  return block;
}

void Bytes::read(Index offset, char* data, Index count) {
  if (fetch(offset, data, count) < count) refuse(place(), "the file is cut short; copy or write it again");
}

Index Bytes::size() {
  if (direct()) return stream_->file()->size();
  if (!size_) size_ = position_ += stream_->skip(std::numeric_limits<Index>::max());
  return *size_;
}

std::optional<std::vector<Member>> Bytes::members() const {
  StreamPointer stream = open();
  const auto packing = packing_of(stream->ahead());
  if (!packing) return std::nullopt;
  return list_members(std::move(stream), *packing);
}

Source member_of(const Source& archive, const Member& member) {
  Source inner = archive;
  inner.path = fmt::format("{}, member {}", archive.path, member.name);
  inner.origin.file = archive.file();
  inner.origin.members.push_back(member.position);
  return inner;
}

}  // namespace lili::io
