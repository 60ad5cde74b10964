/// Aids for calling Fortran routines.
#pragma once

#include <algorithm>
#include <tuple>

#include "backend/narrow.hpp"
#include "backend/scalar.hpp"

namespace lili::detail {

/// An integer argument by reference. As a temporary it lasts until the call returns.
class Int {
 public:
  explicit Int(Index value) : value_(narrow(value)) {}
  operator const int*() const { return &value_; }  // NOLINT(google-explicit-constructor)

 private:
  int value_;
};

/// A leading dimension, which must be positive even for an empty array.
inline Int leading(Index value) { return Int(std::max<Index>(value, 1)); }

/// The one of the s, d, c and z routines that takes T.
template <class T, class... Routines>
constexpr auto routine(Routines*... routines) {
  return std::get<(is_complex<T> ? 2 : 0) + (std::is_same_v<Real<T>, double> ? 1 : 0)>(std::tuple{routines...});
}

}  // namespace lili::detail
