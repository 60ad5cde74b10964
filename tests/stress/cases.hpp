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
  bool svd = false;
  bool complex = false;
  bool vectors = true;
  Index rows = 0;
  Index columns = 0;
  Index block = 1;  ///< of the caller's arrays
  Options options;
  /// For Part::between, the ends are still to be placed among the values: `first` and `count` say where.
  Part part;
  std::vector<std::complex<double>> entries;  ///< column-major
  std::string description;
};

/// The rows and columns of the grid that a seed runs on.
std::pair<int, int> grid_of(std::uint64_t seed);

/// With `band`, many cases are drawn again: for the band in double precision, or as a matrix that is hard for inverse
/// iteration. Without it, a seed keeps the case that made it a rare one.
Case draw_case(std::uint64_t seed, bool band);

}  // namespace lili::test
