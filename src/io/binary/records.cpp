#include "io/binary/records.hpp"

#include <cmath>

#include "io/stream/bytes.hpp"

namespace lili::io {
namespace {

/// A file with more changes of the length is no matrix with a few things around it.
constexpr std::size_t most_groups = 10'000;

/// The record whose first marker is at `start`. A negative first marker says that another piece follows.
std::optional<Records> read_record(Bytes& file, const Number& marker, Index start) {
  Records record{.offset = start + marker.size()};
  for (bool more = true; more;) {
    const Index at = start + record.span;
    const double before = marker.at(file, at).value_or(0);
    // Zeros would pass for any number of empty records.
    if (before == 0 || std::abs(before) > static_cast<double>(file.size() - at)) return std::nullopt;
    const auto length = static_cast<Index>(std::abs(before));
    if (std::abs(marker.at(file, at + marker.size() + length).value_or(0)) != std::abs(before)) return std::nullopt;
    more = before < 0;
    if (record.piece == 0) record.piece = length;
    if (length > record.piece || (more && length < record.piece)) return std::nullopt;
    record.length += length;
    record.span += length + 2 * marker.size();
  }
  return record;
}

std::optional<RecordFile> list_with(Bytes& file, const Number& marker) {
  std::vector<Records> groups;
  for (Index start = 0, size = file.size(); start < size; start += groups.back().span) {
    const auto record = read_record(file, marker, start);
    if (!record || groups.size() == most_groups) return std::nullopt;
    if (!groups.empty() && groups.back().length == record->length && groups.back().piece == record->piece) {
      ++groups.back().count;
    } else {
      groups.push_back(*record);
    }
  }
  return RecordFile{marker, groups};
}

}  // namespace

std::optional<RecordFile> list_records(Bytes& file) {
  for (const Index bytes : {4, 8}) {
    for (const bool big_endian : {false, true}) {
      if (auto found = list_with(file, {Number::Kind::integer, bytes, big_endian})) return found;
    }
  }
  return std::nullopt;
}

}  // namespace lili::io
