#pragma once

#include <functional>
#include <vector>

#include "matrix/redistribute.hpp"
#include "precondition/orthogonalize.hpp"

namespace lili::detail {

/// The vectors of a nearby problem. Bringing them into the basis of this one may cost a full product, so that waits
/// until a sample has shown them to be of use.
template <class T>
class WarmStart {
 public:
  using Turn = std::function<void(Matrix<T>&)>;

  WarmStart() = default;
  /// The caller's vectors, which may be absent. Copies of them get this block size.
  WarmStart(const ConstView<T>& given, Index block) : given_(given), block_(block) {}

  [[nodiscard]] bool absent() const { return given_.absent(); }
  [[nodiscard]] Index columns() const { return given_.columns(); }

  /// Adds a step on the way into the basis. It must work on any columns.
  void then(Turn turn) { turns_.push_back(std::move(turn)); }
  [[nodiscard]] bool needs_turning() const { return !turns_.empty(); }

  /// A few of the vectors, in the basis. Collective.
  [[nodiscard]] Matrix<T> sample() const {
    const Matrix<T> picked = sample_columns(given_);
    Matrix<T> x = copy_of(picked, picked.column_axis().block());
    for (const Turn& turn : turns_) turn(x);
    return x;
  }

  /// All of them, in the basis. Collective.
  Matrix<T>& whole() {
    if (own_.absent()) own_ = copy_of(given_, block_);
    for (const Turn& turn : std::exchange(turns_, {})) turn(own_);
    given_ = own_;
    return own_;
  }

 private:
  [[nodiscard]] Matrix<T> copy_of(const ConstView<T>& x, Index column_block) const {
    const ProcessGrid& grid = x.grid();
    Matrix<T> result(grid, grid.row_axis(x.rows(), block_), grid.column_axis(x.columns(), column_block),
                     Content::scratch);
    copy(x, result);
    return result;
  }

  ConstView<T> given_;
  Index block_ = 0;
  Matrix<T> own_;
  std::vector<Turn> turns_;
};

}  // namespace lili::detail
