#pragma once

#include <complex>
#include <concepts>
#include <cstdint>

#define LILI_API __attribute__((visibility("default")))

/// Puts the version of the public structs' layout into a function's symbol, so that code which was compiled for another
/// layout finds no such function. It marks functions, not types, which a caller may therefore declare ahead.
#define LILI_ABI __attribute__((abi_tag("v2")))

namespace lili {

/// Sizes and indices. Indices count from 0.
using Index = std::int64_t;

/// The types that the solvers take.
template <class T>
concept Scalar = std::same_as<T, double> || std::same_as<T, std::complex<double>>;

/// The release, as "major.minor.patch".
LILI_API const char* version() noexcept;

}  // namespace lili
