#pragma once

namespace lili::detail {

/// The problems of a Hermitian A and a second matrix. The first three have the numbers of LAPACK's types.
enum class PencilForm {
  ax_bx = 1,       ///< A x = λ B x, with Xᴴ B X = I
  abx = 2,         ///< A B x = λ x, with Xᴴ B X = I
  bax = 3,         ///< B A x = λ x, with Xᴴ B⁻¹ X = I
  inverse_factor,  ///< A x = λ B x, given the upper triangle of U⁻¹ for B = Uᴴ U, as ELPA keeps it
};

}  // namespace lili::detail
