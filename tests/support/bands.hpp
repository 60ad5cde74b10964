#pragma once

#include "precondition/band/band.hpp"
#include "support/checks.hpp"

namespace lili::test {

template <class T>
Matrix<T> dense(const Grid& grid, const detail::Band<T>& band) {
  return matrix_of<T>(grid, band.size(), band.size(), 5, [&](Index i, Index j) {
    return std::abs(i - j) > detail::band_width ? T{0} : i >= j ? band(i - j, j) : detail::conjugate(band(j - i, i));
  });
}

}  // namespace lili::test
