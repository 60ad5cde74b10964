#include "io/binary/sparse.hpp"

#include <fmt/format.h>

#include "io/words/failure.hpp"

namespace lili::io {
namespace {

constexpr int entries_at_once = 1024;

class SparseReader : public EntryReader {
 public:
  SparseReader(MatrixFile file, Positions positions, Numbers values)
      : file_(std::move(file)), positions_(std::move(positions)), values_(std::move(values)) {}

  [[nodiscard]] MatrixFile describe() const override { return file_; }

  bool read_line(std::vector<Entry>& entries) override {
    for (int k = 0; k < entries_at_once; ++k) {
      Entry entry;
      if (!positions_(entry)) return false;
      entry.value = values_();
      if (file_.complex) entry.value.imag(values_());
      if (entry.row != unused) entries.push_back(entry);
    }
    return true;
  }

 private:
  MatrixFile file_;
  Positions positions_;
  Numbers values_;
};

/// Walks along the major axis, which the pointers divide.
class Walk {
 public:
  Walk(std::string place, const MatrixFile& file, Compressed arrays)
      : place_(std::move(place)),
        arrays_(std::move(arrays)),
        majors_(file.rows / arrays_.block.rows),
        minors_(file.columns / arrays_.block.columns) {
    if (!arrays_.by_rows) std::swap(majors_, minors_);
  }

  bool operator()(Entry& entry) {
    const auto [height, width] = arrays_.block;
    if (in_block_ == 0 && !next_block()) return false;
    entry.row = (arrays_.by_rows ? major_ : minor_) * height + in_block_ / width;
    entry.column = (arrays_.by_rows ? minor_ : major_) * width + in_block_ % width;
    if (++in_block_ == height * width) in_block_ = 0;
    return true;
  }

 private:
  Index pointer() { return checked_index(place_, arrays_.pointers(), arrays_.base, arrays_.count + 1); }

  bool next_block() {
    if (major_ < 0 && pointer() != 0) refuse_damaged(place_, "its first pointer is not at the first entry");
    while (taken_ == end_ && major_ + 1 < majors_) {
      ++major_;
      end_ = pointer();
      if (end_ < taken_) refuse_damaged(place_, "its pointers decrease");
    }
    if (taken_ == end_) {
      if (taken_ == arrays_.count) return false;
      refuse_damaged(place_, fmt::format("its pointers account for {} of {} entries", taken_, arrays_.count));
    }
    ++taken_;
    minor_ = checked_index(place_, arrays_.indices(), arrays_.base, minors_);
    return true;
  }

  std::string place_;
  Compressed arrays_;
  Index majors_;
  Index minors_;
  Index major_ = -1;
  Index minor_ = 0;
  Index taken_ = 0;
  Index end_ = 0;  ///< of this row or column
  Index in_block_ = 0;
};

}  // namespace

std::unique_ptr<EntryReader> open_sparse(MatrixFile file, Positions positions, Numbers values) {
  return std::make_unique<SparseReader>(std::move(file), std::move(positions), std::move(values));
}

Index checked_index(const std::string& place, double stored, Index base, Index size) {
  const double index = stored - static_cast<double>(base);
  if (index >= 0 && index < static_cast<double>(size)) return static_cast<Index>(index);
  refuse_damaged(place, fmt::format("the index {} is not from {} to {}", stored, base, base + size - 1));
}

Positions positions_of(const std::string& place, const MatrixFile& file, Compressed arrays) {
  return Walk(place, file, std::move(arrays));
}

}  // namespace lili::io
