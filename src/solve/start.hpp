#pragma once

#include <functional>

#include "precondition/orthogonalize.hpp"

namespace lili::detail {

/// The vectors of a nearby problem. Bringing them into the basis of this one may cost a full product, so that waits
/// until a sample has shown them to be of use. All members but the first two are collective.
template <class T>
struct WarmStart {
  [[nodiscard]] bool absent() const { return vectors.absent(); }
  [[nodiscard]] Index columns() const { return vectors.columns(); }

  /// The largest residual of a sample of them.
  [[nodiscard]] double residual(const Operator<T>& a) const {
    Matrix<T> sample = sample_columns(vectors);
    if (turn) turn(sample);
    return probe_residual(a, sample);
  }

  /// All of them, in the basis.
  Matrix<T>& turned() {
    if (turn) std::exchange(turn, {})(vectors);
    return vectors;
  }

  Matrix<T> vectors{};
  std::function<void(Matrix<T>&)> turn{};  ///< brings any columns into the basis; empty if they are in it
};

}  // namespace lili::detail
