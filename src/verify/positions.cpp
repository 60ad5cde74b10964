#include "verify/positions.hpp"

#include <algorithm>
#include <cmath>

#include "lili/lili.hpp"
#include "matrix/reduce.hpp"

namespace lili::detail {

template <class T>
std::vector<double> all_eigenvalues(const Grid& grid, const View<T>& a, const View<T>& b) {
  if (b.absent()) return eig<T>(grid, public_view(a), MatrixView<T>{}).values;
  return eig<T>(grid, public_view(a), Metric<T>(grid, public_view(b)), {}).values;
}

template <class T>
std::vector<double> all_singular_values(const Grid& grid, const View<T>& a) {
  return svd<T>(grid, public_view(a), {}, {}).values;
}

template <class T>
double scaled_condition(const Grid& grid, const View<T>& b) {
  std::vector<double> scales = diagonal(b);
  for (double& scale : scales) scale = std::sqrt(scale);
  for_each_entry(b, [&](Index i, Index j, T& entry) { entry = entry / scales[i] / scales[j]; });
  const std::vector<double> values =
      eig<T>(grid, public_view(b), MatrixView<T>{}, {.triangle = Triangle::lower}).values;
  return values.front() > 0 ? values.back() / values.front() : infinity;
}

double misplacement(const Part& part, Index first, const std::vector<double>& values,
                    const std::vector<double>& spectrum, Direction direction,
                    const std::function<double(double)>& measure) {
  const Index count = std::ssize(values);
  double error = 0;
  for (Index k = 0; k < count; ++k) {
    error = std::max(error, std::abs(measure(values[k]) - measure(spectrum[first + k])));
  }

  // A value within rounding of an end of the interval may fall on either side of it.
  const auto check_end = [&](Index claimed, Index wanted, double end) {
    for (Index k = std::min(claimed, wanted); k < std::max(claimed, wanted); ++k) {
      error =
          part.kind == Part::Kind::between ? std::max(error, std::abs(measure(spectrum[k]) - measure(end))) : infinity;
    }
  };
  const bool descends = direction == Direction::descending;
  const auto [wanted_first, wanted_count] = locate(part, spectrum, {0, std::ssize(spectrum), direction});
  // Where the count ends the part, that end moves with the other.
  const bool is_full = part.within != Part::Kind::all && count == part.count;
  const bool from_first = (part.within == Part::Kind::lowest) != descends;
  if (!is_full || from_first) check_end(first, wanted_first, descends ? part.high : part.low);
  if (!is_full || !from_first) check_end(first + count, wanted_first + wanted_count, descends ? part.low : part.high);
  double size = 0;
  for (const double value : spectrum) size = std::max(size, std::abs(measure(value)));
  return error == 0 ? 0 : error / size;
}

#define INSTANTIATE(T)                                                                       \
  template std::vector<double> all_eigenvalues(const Grid&, const View<T>&, const View<T>&); \
  template std::vector<double> all_singular_values(const Grid&, const View<T>&);             \
  template double scaled_condition(const Grid&, const View<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
