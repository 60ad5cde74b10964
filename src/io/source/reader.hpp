/// What a format provides: a reader of one of two kinds. Unless it says otherwise, nothing here is collective.
#pragma once

#include <memory>
#include <variant>

#include "io/file/storage.hpp"
#include "io/source/entry_reader.hpp"
#include "io/source/source.hpp"

namespace lili::detail {
class Comm;
}

namespace lili::io {

using text::Entry;
using text::EntryReader;

/// A dense array. Unless its storage is sequential, every rank opens one and reads its own part.
class TileReader {
 public:
  TileReader() = default;
  TileReader(const TileReader&) = delete;
  TileReader& operator=(const TileReader&) = delete;
  virtual ~TileReader() = default;

  /// Before any transposition. Of the source, only the dataset that was chosen counts.
  [[nodiscard]] virtual MatrixFile describe() const = 0;
  /// With the transposition that the source asks for.
  [[nodiscard]] virtual Storage storage() const = 0;
  /// Comes before the first tile, if all ranks have a reader. Collective.
  virtual void join(const detail::Comm& /*comm*/) {}
  virtual void read(const Tile& tile, double* entries) = 0;
};

using Reader = std::variant<std::unique_ptr<TileReader>, std::unique_ptr<EntryReader>>;

inline MatrixFile describe(const Reader& reader) {
  return std::visit([](const auto& open) { return open->describe(); }, reader);
}

}  // namespace lili::io
