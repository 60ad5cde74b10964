/// Any number of matrices of one shape, which this process holds whole. Small ones are shared among its threads, and
/// take plane rotations. The others, and those that the small solvers decline, take the general route in turn, on a
/// grid of this process alone. MPI must be running, and nothing here is collective.
#pragma once

#include <functional>

#include "lili/lili.hpp"
#include "solve/pencil/form.hpp"
#include "solve/small/local.hpp"

namespace lili::detail {

/// One without data is absent. The matrices of an output are stored by columns, with no gaps between those.
template <class T>
struct Stack {
  Strided<T> first;
  Index count = 0;
  Index stride = 0;  ///< from one matrix to the next; 0 repeats the first

  [[nodiscard]] bool absent() const { return first.data == nullptr; }
  [[nodiscard]] Strided<T> operator[](Index k) const {
    Strided<T> matrix = first;
    if (!absent()) matrix.data += k * stride;
    return matrix;
  }
};

/// What holds for each matrix. All must have equally many values in the part.
struct StackRequest {
  Part part;
  Options options;
  std::function<void(const Progress&)> progress;  ///< called by the calling thread; it may throw an Error
};

template <class T>
struct EigStack {
  Stack<const T> a;
  Stack<const T> b;
  /// In place of `b`, with the 1 × 1 grid that it was made on.
  const Metric<T>* metric = nullptr;
  const Grid* grid = nullptr;
  PencilForm form = PencilForm::ax_bx;
  Stack<const T> start;
  Stack<T> vectors;  ///< with most_values(part) columns
};

template <class T>
struct SvdStack {
  Stack<const T> a;
  /// Both or neither. They have most_values(part) columns, or for the whole spectrum they may be square.
  Stack<T> u;
  Stack<T> v;
};

/// The values and bounds of the matrices follow one another in the report. Its counts and times are sums, and its
/// `first`, `dropped` and `shift` are those of the first matrix. An Error names the first matrix that is at fault.
template <class T>
PartReport solve_stack(const EigStack<T>& stack, const StackRequest& request);
template <class T>
PartReport solve_stack(const SvdStack<T>& stack, const StackRequest& request);

}  // namespace lili::detail
