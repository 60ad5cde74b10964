/// Problems of all three kinds behind one call, for the tests of certificates. All of it is collective.
#pragma once

#include "matrix/random.hpp"
#include "pencil/pairs.hpp"
#include "support/certificates.hpp"

namespace lili::test {

enum class Kind { eig, pencil, svd };
inline constexpr std::array all_kinds{Kind::eig, Kind::pencil, Kind::svd};

template <class T>
struct Solution : PartReport {
  Matrix<T> right;
  Matrix<T> left;  ///< for the SVD alone
};

template <class T>
struct Problem : Pair<T> {
  bool svd = false;

  [[nodiscard]] Index size() const { return std::min(this->a.rows(), this->a.columns()); }

  [[nodiscard]] Solution<T> solve(const Grid& grid, const Part& part, const Options& options) const {
    const MatrixView<const T> input = public_view(this->a);
    const Index block = this->a.row_axis().block();
    Solution<T> found;
    found.right = {grid.processes(), this->a.columns(), size(), block};
    if (svd) found.left = {grid.processes(), this->a.rows(), size(), block};
    const MatrixView<T> right = public_view(found.right);
    PartReport& report = found;
    report = svd                ? svd_part<T>(grid, input, part, public_view(found.left), right, options)
             : this->b.absent() ? eig_part<T>(grid, input, part, right, options)
                                : eig_part<T>(grid, input, {grid, public_view(this->b), options}, part, right, options);
    return found;
  }

  /// See expect_enclosures.
  [[nodiscard]] bool check(const PartReport& report) const {
    return expect_enclosures<T>(this->a, this->b, svd, report, report.first);
  }
};

/// Interleaved copies of a random problem with n values, plus `gap` times a random matrix. So the values come in
/// clusters of about that width. B is well-conditioned.
template <class T>
Problem<T> near_copies(const Grid& grid, Kind kind, Index n, Index copies, double gap, std::uint64_t seed = 0) {
  constexpr Index block = 4;
  const bool svd = kind == Kind::svd;
  const auto entry = [&](std::uint64_t which, Index i, Index j) {
    const T x = detail::random_normal<T>(3 * seed + which, i, j);
    return svd ? x : (x + detail::conjugate(detail::random_normal<T>(3 * seed + which, j, i))) / 2.0;
  };
  const auto copied = [&](std::uint64_t which, Index i, Index j) {
    return i % copies == j % copies ? entry(which, i / copies, j / copies) : T{0};
  };
  const Index order = n * copies;
  Problem<T> problem{{}, svd};
  problem.a = matrix_of<T>(grid, svd ? order + 2 * copies : order, order, block,
                           [&](Index i, Index j) { return copied(0, i, j) + gap * entry(1, i, j); });
  if (kind != Kind::pencil) return problem;
  problem.b = matrix_of<T>(grid, order, order, block, [&](Index i, Index j) {
    return copied(2, i, j) / (4 * std::sqrt(static_cast<double>(n) + 4)) + (i == j ? 1.0 : 0.0);
  });
  return problem;
}

inline bool took_subspace(const Report& report) { return report.path.find("subspace of") != std::string::npos; }

}  // namespace lili::test
