/// The reduction to a band, A = Q B Qᴴ (Bischof, Lang and Sun), in either precision.
#pragma once

#include "matrix/matrix.hpp"
#include "precondition/band/band.hpp"

namespace lili::detail {

template <class S>
struct BandForm {
  Band<Double<S>> band;
  /// Q = H₀ H₁ … with H_j = I − τ_j v_j v_jᴴ, where v_j starts in row j + band_width.
  std::vector<S> taus;
};

/// Reads the lower triangle of `a`, whose entries are at most about 1, and overwrites column j with v_j from that row
/// on. Its blocks are square, a multiple of band_width, and start on its first entry. Collective.
template <class S>
BandForm<S> reduce_to_band(const View<S>& a);

}  // namespace lili::detail
