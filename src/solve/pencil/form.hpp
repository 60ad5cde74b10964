#pragma once

namespace lili::detail {

/// The problems of a Hermitian A and a positive definite B, with the numbers that LAPACK gives these types.
enum class PairForm {
  ax_bx = 1,  ///< A x = λ B x, with Xᴴ B X = I
  abx = 2,    ///< A B x = λ x, with Xᴴ B X = I
  bax = 3,    ///< B A x = λ x, with Xᴴ B⁻¹ X = I
};

}  // namespace lili::detail
