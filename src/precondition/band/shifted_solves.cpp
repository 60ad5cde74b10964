#include "precondition/band/shifted_solves.hpp"

#include <algorithm>
#include <utility>

#include "precondition/band/lanes.hpp"

namespace lili::detail {
namespace {

/// What is under the rounding of a unit vector goes, so that reflectors can pass the ends of a vector by.
double least_entry(Index n) { return roundoff / 4 / std::sqrt(static_cast<double>(n)); }

}  // namespace

LILI_INLINE_BEGIN

template <class T>
template <bool Damped, class Work>
void ShiftedSolver<T>::for_each_register(const Batch<T>& batch, const Work& work) const {
  const auto kernel = [&](auto bytes) {
    for (Index first = 0; first < batch.count; first += bytes / sizeof(double)) {
      work(Lanes<T, Damped, bytes>(*band_, work_, batch, first));
    }
  };
  with_widest_vectors(kernel, static_cast<int>(lanes_ * sizeof(double)));
}

template <class T>
Index ShiftedSolver<T>::workspace(Index n, bool damped) {
  const Index sides = damped && is_complex<T> ? 2 : 1;
  return (damped || is_complex<T> ? 2 : 1) * (lane_heading + padded_rows(n) * (lane_vectors + 1 + sides * band_width));
}

template <class T>
Convergence ShiftedSolver<T>::iterate(Batch<T> batch, Start start, int steps, double contraction) {
  Convergence last{};
  constexpr double unseen = roundoff / 4;
  for_each_register<false>(batch, [&]<class L>(const L& lanes) {
    auto* const z = lanes.vector(0);
    auto* const r = lanes.vector(1);
    lanes.factor();
    lanes.load_without_zeros(z, start);
    // Plain solves reach the backward error: one from the value itself, and two from beside it.
    for (int solve = 0; start == Start::random && solve < (contraction > 0 ? 2 : 1); ++solve) {
      lanes.solve(z);
      lanes.normalize(z);
    }
    typename L::Numbers before;  // the size of the last change
    before.fill(1);
    bool gains = true;
    for (int step = 0; step < steps && gains; ++step) {
      lanes.multiply_exactly(z, r);
      lanes.report(lanes.project(z, r), last.quotients.data());
      lanes.project(z, r);  // the solve magnifies what rounding has left along z
      lanes.solve(r);
      auto kept = -lanes.project(z, r);
      real_part(kept) = real_part(kept) + 1.0;
      lanes.for_each_row([&](Index i) { z[i] = product_of(z[i], kept) + -r[i]; });
      const auto squares = lanes.dot(r, r).entries();
      const auto lengths = real_product(kept, kept).entries();
      gains = false;
      for (std::size_t k = 0; k < squares.size(); ++k) {
        double change = std::sqrt(squares[k] / (squares[k] + lengths[k]));
        // Each step also turns a vector a little within its run, which is no error.
        if (contraction > 0 && step > 0) change = std::min(change, before[k] * contraction);
        const double rate = contraction > 0 ? contraction : change / before[k];
        before[k] = change;
        gains |= change * rate > unseen && (step == 0 || 2 * rate < 1);
      }
      lanes.normalize(z);
    }
    lanes.report(L::Reals::load(before.data()), last.changes.data());
    lanes.store(z, least_entry(band_->size()));
  });
  return last;
}

template <class T>
void ShiftedSolver<T>::filter(Batch<T> batch, Start start) {
  constexpr int most_refinements = 3;
  constexpr double settled = 1e-4;  // a change this small shrinks a backward error of 1e-12 to rounding
  // For a real band, the imaginary part of one solve falls off like two solves.
  const int solves = (start == Start::random ? 2 : 1) * (is_complex<T> ? 2 : 1);
  for_each_register<true>(batch, [&](const auto& lanes) {
    auto* const z = lanes.vector(0);
    auto* const y = lanes.vector(1);
    auto* const r = lanes.vector(2);
    lanes.factor();
    lanes.load_without_zeros(z, start);
    for (int solve = 0; solve < solves; ++solve) {
      std::copy_n(z, band_->size(), y);
      lanes.solve(y);
      for (int step = 0; start == Start::given && step < most_refinements; ++step) {
        lanes.multiply(y, r);
        lanes.for_each_row([&](Index i) { r[i] = z[i] + -r[i]; });
        lanes.solve(r);
        lanes.for_each_row([&](Index i) { y[i] = y[i] + r[i]; });
        if (std::ranges::max((lanes.dot(r, r) + lanes.dot(y, y) * -squared(settled)).entries()) <= 0) break;
      }
      lanes.for_each_row([&](Index i) { z[i] = is_complex<T> ? y[i] : std::remove_cvref_t<decltype(*z)>{y[i].im}; });
      lanes.normalize(z);
    }
    lanes.store(z, least_entry(band_->size()));
  });
}

template <class T>
void ShiftedSolver<T>::solve(Batch<T> batch) {
  for_each_register<true>(batch, [&](const auto& lanes) {
    lanes.factor();
    lanes.load(lanes.vector(0), Start::given);
    lanes.solve(lanes.vector(0));
    lanes.store(lanes.vector(0), 0);
  });
}

template <class T>
void ShiftedSolver<T>::multiply(Batch<T> batch) {
  for_each_register<false>(batch, [&](const auto& lanes) {
    lanes.load(lanes.vector(0), Start::given);
    lanes.multiply(lanes.vector(0), lanes.vector(1));
    lanes.store(lanes.vector(1), negligible<double>);
  });
}

template <class T>
void ShiftedSolver<T>::measure(Batch<T> batch, double* quotients, double* residuals) {
  for_each_register<false>(batch, [&](const auto& lanes) {
    auto* const z = lanes.vector(0);
    auto* const r = lanes.vector(1);
    lanes.load(z, Start::given);
    lanes.multiply(z, r);
    lanes.report(lanes.project(z, r), quotients);
    lanes.report(lanes.dot(r, r), residuals);
  });
  for (Index k = 0; k < batch.count; ++k) residuals[k] = std::sqrt(residuals[k]);
}

LILI_INLINE_END

#define INSTANTIATE(T) template class ShiftedSolver<T>;
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
