#pragma once

#include "solve/small/local.hpp"

namespace lili::detail {

/// One-sided Jacobi on a small matrix, at absolute accuracy. It rotates the columns of C, which is A or else Aᴴ if that
/// is taller, until no entry of their Gram matrix is harmful. Each entry is formed anew when its turn comes.
template <class T>
class SmallSvd {
 public:
  /// The factor of the longer side gets `long_columns`, which is at least the shorter side; 0 is for values alone.
  SmallSvd(Index rows, Index columns, Index long_columns);

  /// False if it declines.
  [[nodiscard]] bool solve(const Strided<const T>& a);

  [[nodiscard]] SmallSpectrum& spectrum() { return found_; }
  /// The vectors of these values, and those that complete a square factor. `u` and `v` have no gaps between columns.
  void write_vectors(Range wanted, T* u, T* v) const;

 private:
  /// Fills the columns of `long_` from `known` on with a basis of what the others leave out.
  void complete(Index known);

  bool wide_;
  Local<T> c_;
  Local<T> short_;  ///< the product of the rotations
  Local<T> long_;   ///< the normalised columns of C, in the order of the values
  Local<T> reflectors_;
  Index long_columns_;
  std::vector<double> squares_;  ///< of the norms of the columns of C
  SmallSpectrum found_;
};

}  // namespace lili::detail
