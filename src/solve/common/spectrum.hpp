#pragma once

#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "jacobi/iteration.hpp"
#include "matrix/redistribute.hpp"
#include "solve/part/window.hpp"

namespace lili::detail {

/// All values of a spectrum, with bounds that do not depend on which vectors were asked for.
struct Outline {
  std::vector<double> values;
  std::vector<double> bounds;
};

/// Consecutive values of a sorted spectrum, in the scale of the matrix that was solved, with their vectors if those
/// are wanted. M · right = left · diag(values), where an eigenproblem leaves `left` absent.
template <class T>
struct Spectrum {
  Window window;
  std::vector<double> values;
  std::vector<double> bounds;
  Matrix<T> right;
  Matrix<T> left;
  Ending::Kind ending = Ending::Kind::converged;
  Outline outline;             ///< not for a refined subspace, nor for a pair at relative accuracy
  std::optional<double> next;  ///< where a part is left to a certificate: about the value beyond its inner end

  /// Multiplies the values and bounds by 2^exponent.
  void scale(int exponent) {
    for (std::vector<double>* list : {&values, &bounds, &outline.values, &outline.bounds}) {
      for (double& entry : *list) entry = std::ldexp(entry, exponent);
    }
    if (next) next = std::ldexp(*next, exponent);
  }

  /// Keeps only the part, which the window must hold. Collective.
  void cut(const Part& part) {
    if (part.kind == Part::Kind::all) return;
    const auto [first, count] = locate(part, values, window);
    if (count == std::ssize(values)) return;
    const Index skipped = first - std::exchange(window.first, first);
    for (std::vector<double>* list : {&values, &bounds}) {
      *list = std::vector(list->begin() + skipped, list->begin() + skipped + count);
    }
    for (Matrix<T>* vectors : {&right, &left}) {
      if (!vectors->absent()) *vectors = columns_of<T>(*vectors, {skipped, count});
    }
  }
};

/// The spectrum in the caller's scale, times 2^exponent.
template <class T>
struct Scaled {
  Spectrum<T> found;
  int exponent = 0;
};

}  // namespace lili::detail
