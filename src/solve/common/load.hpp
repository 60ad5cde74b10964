/// From the caller's matrix to a checked, scaled working copy. All of it is collective.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "lili/message.hpp"
#include "lili/options.hpp"
#include "matrix/scale.hpp"

namespace lili::detail {

/// The original is 2^−exponent times `matrix`.
template <class T>
struct ScaledMatrix {
  Matrix<T> matrix;
  int exponent = 0;
};

void check_square(std::string_view name, Index rows, Index columns);

/// The block size of the working copies.
Index working_block(const ProcessGrid& grid, const Options& options, Index rows, Index columns);

/// Refuses a matrix that passes a limit of the libraries or of a rank, before any of it is read. Returns its
/// working_block.
template <class T>
Index admit(const ConstView<T>& a, const Options& options);

/// A copy of any finite matrix.
template <class T>
Matrix<T> load_general(const ConstView<T>& a, Index block, std::string_view name);

/// The same, but of its adjoint if it is wide.
template <class T>
Matrix<T> load_tall(const ConstView<T>& a, Index block, std::string_view name);

/// A Hermitian copy with both triangles, scaled to 2^target. It may add a note for the user, and calls `copied` when
/// it has read `a` for the last time.
template <class T>
ScaledMatrix<T> load_hermitian(const ConstView<T>& a, const Options& options, int target, std::string_view name,
                               std::vector<Message>& notes, const std::function<void()>& copied = {});

}  // namespace lili::detail
