/// Problems drawn from a seed. Nothing here is collective: every rank draws the same.
#pragma once

#include <complex>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "lili/options.hpp"
#include "lili/part.hpp"

namespace lili::test {

struct Case {
  std::pair<int, int> grid{1, 1};
  bool svd = false;
  bool complex = false;
  bool vectors = true;
  Index rows = 0;
  Index columns = 0;
  Index block = 1;  ///< of the caller's arrays
  Options options;
  /// For Part::between, the ends are still to be placed among the values: `first` and `count` say where.
  Part part;
  /// If not negative, the two intervals that meet at this value are solved too.
  Index cut = -1;
  /// The matrix lies within the documented range of relative accuracy, so each bound must be small against its value.
  bool resolvable = false;
  /// It is solved once more, with a certificate.
  bool certify = false;
  std::vector<std::complex<double>> entries;  ///< column-major
  std::string description;
};

/// The rows and columns of the grid that a seed runs on.
std::pair<int, int> grid_of(std::uint64_t seed);

Case draw_case(std::uint64_t seed);

}  // namespace lili::test
