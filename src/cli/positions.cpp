#include "cli/positions.hpp"

#include <algorithm>
#include <cmath>

#include "lili/lili.hpp"
#include "matrix/reduce.hpp"
#include "solve/part.hpp"

namespace lili::cli {
namespace {

using detail::infinity;
using detail::View;

}  // namespace

template <class T>
std::vector<double> whole_spectrum(const Grid& grid, io::Problem problem, const Inputs& inputs, const View<T>& a,
                                   const View<T>& b) {
  if (problem == io::Problem::svd) return svd<T>(grid, public_view(a), {}, {}).values;
  if (!inputs.b) return eig<T>(grid, public_view(a), MatrixView<T>{}).values;
  try {
    return eig<T>(grid, public_view(a), Metric<T>(grid, public_view(b)), {}).values;
  } catch (const Error& error) {
    throw about_file(*inputs.b, error);
  }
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

double misplacement(const io::ResultFile& result, const std::vector<double>& spectrum) {
  const Part& part = result.task.part;
  const bool descends = result.task.problem == io::Problem::svd;
  const Index count = std::ssize(result.values);
  double error = 0;
  for (Index k = 0; k < count; ++k) error = std::max(error, std::abs(result.values[k] - spectrum[result.first + k]));

  // A value within rounding of an end of the interval may fall on either side of it.
  const auto check_end = [&](Index claimed, Index wanted, double end) {
    for (Index k = std::min(claimed, wanted); k < std::max(claimed, wanted); ++k) {
      error = part.kind == Part::Kind::between ? std::max(error, std::abs(spectrum[k] - end)) : infinity;
    }
  };
  const auto direction = descends ? detail::Direction::descending : detail::Direction::ascending;
  const auto [first, wanted] = detail::locate(part, spectrum, {0, std::ssize(spectrum), direction});
  check_end(result.first, first, descends ? part.high : part.low);
  check_end(result.first + count, first + wanted, descends ? part.low : part.high);
  return error == 0 ? 0 : error / detail::largest(spectrum);
}

#define INSTANTIATE(T)                                                                                 \
  template std::vector<double> whole_spectrum(const Grid&, io::Problem, const Inputs&, const View<T>&, \
                                              const View<T>&);                                         \
  template double scaled_condition(const Grid&, const View<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::cli
