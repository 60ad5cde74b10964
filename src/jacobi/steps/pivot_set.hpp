#pragma once

#include <algorithm>
#include <vector>

#include "jacobi/scoring/selection.hpp"
#include "matrix/axis.hpp"

namespace lili::detail {

/// The indices of one pivot that one process holds along an axis.
struct Holding {
  int process = 0;
  std::vector<Index> positions;  ///< within the pivot
  std::vector<Index> locals;     ///< on that process

  [[nodiscard]] Index size() const { return std::ssize(positions); }
};

/// Who holds a pivot's indices along an axis.
class Holders {
 public:
  Holders(const std::vector<Index>& indices, const Axis& axis) {
    for (Index position = 0; position < std::ssize(indices); ++position) {
      const int process = axis.owner(indices[position]);
      if (find(process) == nullptr) all_.push_back({process, {}, {}});
      Holding& holding = all_[find(process) - all_.data()];
      holding.positions.push_back(position);
      holding.locals.push_back(axis.local(indices[position], process));
    }
  }

  [[nodiscard]] const std::vector<Holding>& all() const { return all_; }
  /// Null if that process holds none.
  [[nodiscard]] const Holding* find(int process) const {
    const auto found = std::find_if(all_.begin(), all_.end(), [&](const Holding& h) { return h.process == process; });
    return found == all_.end() ? nullptr : &*found;
  }

 private:
  std::vector<Holding> all_;
};

/// The global indices of a pivot that are under n, ascending.
inline std::vector<Index> indices_of(const Blocks& pivot, Index block, Index n) {
  std::vector<Index> indices;
  for (const Index number : pivot) {
    for (Index i = number * block; i < std::min((number + 1) * block, n); ++i) indices.push_back(i);
  }
  return indices;
}

}  // namespace lili::detail
