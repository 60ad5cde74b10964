#pragma once

#include <complex>
#include <concepts>
#include <cstdint>

#define LILI_API __attribute__((visibility("default")))

namespace lili {

/// Sizes and indices. Indices count from 0.
using Index = std::int64_t;

/// The types that the solvers take.
template <class T>
concept Scalar = std::same_as<T, double> || std::same_as<T, std::complex<double>>;

/// The release, as "major.minor.patch".
LILI_API const char* version() noexcept;

}  // namespace lili
