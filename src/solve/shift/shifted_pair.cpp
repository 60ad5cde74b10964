#include "solve/shift/shifted_pair.hpp"

#include "backend/two_words.hpp"
#include "matrix/redistribute.hpp"

namespace lili::detail {
namespace {

double difference(double a, double shift, double b, Piece piece) {
  const double rounded = std::fma(-shift, b, a);
  if (piece == Piece::rounded) return rounded;
  const TwoWords<double> term = two_product(-shift, b);
  const TwoWords<double> sum = two_sum(a, term.high);
  return (sum.high - rounded) + (sum.low + term.low);
}
Complex difference(Complex a, double shift, Complex b, Piece piece) {
  return {difference(a.real(), shift, b.real(), piece), difference(a.imag(), shift, b.imag(), piece)};
}

}  // namespace

template <class T>
ShiftedMetric<T>::ShiftedMetric(const ConstView<T>& given, const Options& options)
    : b(load_hermitian(given, options, working_exponent, "B", notes)), shift(options.shift) {
  if (largest_entry(b.matrix) == 0) throw Error(Cause::not_definite, "B is zero, so the pair has no finite value");
}

template <class T>
ScaledMatrix<T> ShiftedMetric<T>::load(const ConstView<T>& a, Options options, std::vector<std::string>& added) const {
  options.block = b.matrix.row_axis().block();
  ScaledMatrix<T> loaded = load_hermitian(a, options, working_exponent, "A", added);
  if (largest_entry(loaded.matrix) == 0) loaded.exponent = b.exponent;
  return loaded;
}

template <class T>
double usual_value(const ScaledMatrix<T>& a, const ScaledMatrix<T>& b) {
  const std::vector<double> of_a = diagonal(a.matrix);
  const std::vector<double> of_b = diagonal(b.matrix);
  std::vector<double> ratios;
  for (std::size_t i = 0; i < of_a.size(); ++i) {
    if (of_a[i] != 0 && of_b[i] != 0) ratios.push_back(std::abs(of_a[i] / of_b[i]));
  }
  if (ratios.empty()) ratios.push_back(1);  // both are at the working exponent
  const auto middle = ratios.begin() + (std::ssize(ratios) - 1) / 2;
  std::ranges::nth_element(ratios, middle);
  const double usual = std::ldexp(*middle, b.exponent - a.exponent);
  if (!std::isnormal(usual)) {
    throw Error(Cause::too_large, "the values are beyond the range of double precision; scale A or B");
  }
  return usual;
}

template <class T>
ScaledMatrix<T> shifted(const ScaledMatrix<T>& a, const ScaledMatrix<T>& b, double shift, Piece piece) {
  // The larger of the two terms stays at the working exponent.
  const int exponent = shift == 0 ? a.exponent : std::min(a.exponent, b.exponent - std::ilogb(shift));
  Matrix<T> k = converted<T>(a.matrix);
  scale_by_power(k, exponent - a.exponent);
  const double factor = std::ldexp(shift, exponent - b.exponent);
  for_each_pair(k, b.matrix, [=](T& x, const T& y) { x = difference(x, factor, y, piece); });
  return {std::move(k), exponent};
}

#define INSTANTIATE(T)                                                         \
  template struct ShiftedMetric<T>;                                            \
  template double usual_value(const ScaledMatrix<T>&, const ScaledMatrix<T>&); \
  template ScaledMatrix<T> shifted(const ScaledMatrix<T>&, const ScaledMatrix<T>&, double, Piece);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
