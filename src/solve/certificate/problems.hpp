/// The proof for each kind of problem. It trusts nothing about the vectors and values, and only reads them. All of it
/// is collective. The matrices have been scaled to the working exponent, in square blocks of one size.
#pragma once

#include "matrix/matrix.hpp"
#include "solve/certificate/certificate.hpp"

namespace lili::detail {

/// A x = λ B x, with all n vectors. `b` is absent for the standard problem, and otherwise has a diagonal near 1.
template <class T>
Certificate prove_eigenvalues(Matrix<T> a, Matrix<T> b, const ConstView<T>& x, std::vector<double> values,
                              Accuracy accuracy);

/// A V = U Σ, for an A that is not wide, with all its triples.
template <class T>
Certificate prove_singular_values(Matrix<T> a, const ConstView<T>& u, const ConstView<T>& v, std::vector<double> values,
                                  Accuracy accuracy);

/// The most that underflow can have changed an entry of A when it was scaled, alone or with B.
inline constexpr double loading_error = 0x1p-680;

/// Why these cannot be certified whatever the matrix is; empty if they may.
template <class T>
std::string objection_to(const std::vector<double>& values, std::initializer_list<ConstView<T>> factors) {
  bool finite = std::ranges::all_of(values, is_finite<double>);
  for (const ConstView<T>& x : factors) {
    finite &= all_pairs(x, x, [](const T& entry, const T& /*same*/) { return is_finite(entry); });
  }
  return finite ? "" : "the values or vectors hold NaN or Inf, or overflow in the scale of the matrix";
}

inline constexpr const char* overflow_in_proof = "a bound overflows";

}  // namespace lili::detail
