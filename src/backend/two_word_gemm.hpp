/// A local product whose result has two words to an entry.
#pragma once

#include <functional>

#include "backend/buffer.hpp"
#include "backend/two_words.hpp"

namespace lili::detail {

/// A piece of a number x with |x| ≤ 1. Slice p is a multiple of 2^(−first_bits − p · bits), and the nearest one to what
/// the slices before it leave of x. The default is all of x.
struct Cut {
  static constexpr int first_bits = 26;

  int bits = 0;
  int slice = 0;
  bool with_rest = true;  ///< and all later slices
};

/// A column-major array that stands for a cut of its scaled entries, x · inner[k] · outer[i]. The index k runs along
/// the inner dimension of a product. The scaled rows of a left factor, and columns of a right one, have norms up to 1.
template <class T>
struct ScaledFactor {
  const T* data;
  Index leading;
  const double* inner;
  const double* outer;
  Cut cut = {};
};

/// How a local product sums its terms: in two words, by blocks of so many terms, or with 0 in one word, by the BLAS.
/// Shorter blocks cost a little time and leave less error.
struct Summation {
  static constexpr Index shortest_block = 32;
  static constexpr Index longest_block = 256;

  Index block = 0;

  /// No real sum is off by more than this times the norms of its row and its column, before it is added to C.
  [[nodiscard]] double worst_error() const;
  /// About what that error is, where roundings are as often up as down.
  [[nodiscard]] double typical_error() const;

  bool operator==(const Summation&) const = default;
};

template <class T>
class TwoWordGemm {
 public:
  /// For results of up to so many columns. Collective.
  TwoWordGemm(const Comm& comm, Index columns);

  /// C ← C + A B, where A is m × k and B is k × n. It calls poll() now and then, until that returns true. The work is
  /// shared among the Team.
  void operator()(Index m, Index n, Index k, const ScaledFactor<T>& a, const ScaledFactor<T>& b, Summation summation,
                  TwoWords<T*> c, Index leading, const std::function<bool()>& poll) const;

  /// How often a call adds to each entry of C. Each time errs by up to 3 u² times that entry's size.
  static Index additions(Index k);

 private:
  Index threads_;
  Index right_size_;
  Buffer<double> room_;
};

}  // namespace lili::detail
