#include "precondition/tridiagonal_vectors.hpp"

#include <algorithm>
#include <array>

#include "matrix/correction.hpp"

namespace lili::detail {
namespace {

/// The recurrences are serial, so several shifts go through them side by side.
template <std::size_t Count>
using Lanes = std::array<double, Count>;
constexpr Index count_lanes = 64;
constexpr Index vector_lanes = 8;

/// The matrix, scaled so that its spectrum lies within (−1, 1). e[i] couples i − 1 and i, and e[0] = e[n] = 0.
struct Bands {
  Bands(const std::vector<float>& diagonal, const std::vector<float>& subdiagonal)
      : n(std::ssize(diagonal)), d(diagonal.begin(), diagonal.end()), e(n + 1) {
    std::copy_n(subdiagonal.begin(), n - 1, e.begin() + 1);
    double norm = std::numeric_limits<float>::min();
    for (Index i = 0; i < n; ++i) norm = std::max(norm, std::abs(d[i]) + std::abs(e[i]) + std::abs(e[i + 1]));
    for (std::vector<double>* band : {&d, &e}) {
      for (double& x : *band) x /= 1.01 * norm;
    }
  }
  Index n;
  std::vector<double> d;
  std::vector<double> e;
};

double safe_pivot(double pivot) { return std::abs(pivot) < 1e-30 ? -1e-30 : pivot; }
double flushed(double x) { return std::abs(x) < 1e-100 ? 0 : x; }

/// How many values lie below each shift.
LILI_KERNEL Lanes<count_lanes> count_below(const Bands& t, const Lanes<count_lanes>& shifts) {
  Lanes<count_lanes> pivots;
  pivots.fill(1);
  Lanes<count_lanes> counts{};
  for (Index i = 0; i < t.n; ++i) {
    const double d = t.d[i];
    const double square = squared(t.e[i]);
#pragma omp simd
    for (Index k = 0; k < count_lanes; ++k) {
      pivots[k] = safe_pivot(d - shifts[k] - square / pivots[k]);
      counts[k] += pivots[k] < 0 ? 1.0 : 0.0;
    }
  }
  return counts;
}

/// All values, or none if they crowd so that bisection would be wasted.
std::vector<double> eigenvalues(const Comm& comm, const Bands& t) {
  const Index n = t.n;
  const Index share = ceil_div(n, comm.size());
  const Index begin = share * comm.rank();
  const Index end = std::min(n, begin + share);
  const double cell = 2 / static_cast<double>(n);
  const auto edge = [cell](Index k) { return static_cast<double>(k) * cell - 1; };
  Lanes<count_lanes> shifts{};

  // Counts at n even steps stand in for the first log₂ n bisections of every value.
  std::vector<double> below(n + 1);
  for (Index first = begin; first < end; first += count_lanes) {
    for (Index k = 0; k < count_lanes; ++k) shifts[k] = edge(first + k + 1);
    std::copy_n(count_below(t, shifts).begin(), std::min(count_lanes, end - first), &below[first + 1]);
  }
  comm.reduce(below, MPI_SUM);
  const auto crowded = [&](double left, double right) { return right < left || 4 * (right - left) > static_cast<double>(n) + 16; };
  if (std::adjacent_find(below.begin(), below.end(), crowded) != below.end()) return {};

  std::vector<double> values(n);
  for (Index first = begin; first < end; first += count_lanes) {
    for (Index k = 0; k < count_lanes; ++k) {
      const auto above = std::upper_bound(below.begin(), below.end(), static_cast<double>(first + k));
      shifts[k] = edge(above - below.begin()) - cell / 2;
    }
    for (int halvings = 2; std::ldexp(cell, -halvings) > roundoff / 4; ++halvings) {
      const Lanes<count_lanes> counts = count_below(t, shifts);
      const double step = std::ldexp(cell, -halvings);
      for (Index k = 0; k < count_lanes; ++k) shifts[k] += counts[k] > static_cast<double>(first + k) ? -step : step;
    }
    std::copy_n(shifts.begin(), std::min(count_lanes, end - first), &values[first]);
  }
  comm.reduce(values, MPI_SUM);
  return values;
}

/// Leaves in z[0, n) the vectors for `values`, and returns their squared norms. `ratios` is workspace.
LILI_KERNEL Lanes<vector_lanes> twisted_vectors(const Bands& t, const Lanes<vector_lanes> values,
                                                Lanes<vector_lanes>* z, Lanes<vector_lanes>* ratios) {
  // From the top, z[i] takes −z_i / z_{i+1}. From the bottom, ratios[i] takes −z_i / z_{i−1}.
  Lanes<vector_lanes> last{};
  for (Index i = 0; i < t.n; ++i) {
    const double d = t.d[i];
    const double behind = t.e[i];
    const double ahead = t.e[i + 1];
#pragma omp simd
    for (Index k = 0; k < vector_lanes; ++k) z[i][k] = last[k] = ahead / safe_pivot(d - values[k] - behind * last[k]);
  }
  // The two meet where the residual is least.
  Lanes<vector_lanes> least;
  least.fill(infinity);
  Lanes<vector_lanes> twists{};
  last = {};
  for (Index i = t.n - 1; i >= 0; --i) {
    const double d = t.d[i];
    const double behind = t.e[i + 1];
    const double ahead = t.e[i];
    const Lanes<vector_lanes> above = z[std::max<Index>(i - 1, 0)];
#pragma omp simd
    for (Index k = 0; k < vector_lanes; ++k) {
      const double pivot = d - values[k] - behind * last[k];
      const double residual = std::abs(pivot - ahead * above[k]);
      twists[k] = residual < least[k] ? static_cast<double>(i) : twists[k];
      least[k] = residual < least[k] ? residual : least[k];
      ratios[i][k] = last[k] = ahead / safe_pivot(pivot);
    }
  }
  last = {};
  for (Index i = t.n - 1; i >= 0; --i) {
#pragma omp simd
    for (Index k = 0; k < vector_lanes; ++k) {
      z[i][k] = last[k] = (static_cast<double>(i) == twists[k] ? 1 : 0) - flushed(z[i][k] * last[k]);
    }
  }
  Lanes<vector_lanes> squares{};
  for (Index i = 0; i < t.n; ++i) {
#pragma omp simd
    for (Index k = 0; k < vector_lanes; ++k) {
      const double beyond = static_cast<double>(i) > twists[k] ? 1 : 0;
      z[i][k] = last[k] = z[i][k] - beyond * flushed(ratios[i][k] * last[k]);
      squares[k] += squared(last[k]);
    }
  }
  return squares;
}

/// The ranks of a process column take its columns a few each, and hand each other their rows.
void fill_vectors(const Bands& t, const std::vector<double>& values, const View<float>& z) {
  const Comm& down = z.grid().in_column();
  const Axis& rows = z.row_axis();
  const Index m = z.local_rows();
  const Index columns = z.local_columns();
  const Buffer<Lanes<vector_lanes>> work(z.comm(), 2 * t.n);
  const Buffer<float> messages(z.comm(), vector_lanes * (t.n + m * down.size()));
  float* const incoming = messages.data() + vector_lanes * t.n;
  std::vector<std::vector<Index>> rows_of(down.size());
  for (Index i = 0; i < t.n; ++i) rows_of[rows.owner(i)].push_back(i);

  std::vector<Index> sent(down.size());
  std::vector<Index> received(down.size());
  for (Index first = 0; first < columns; first += vector_lanes * down.size()) {
    const auto share = [&](int p) { return std::clamp<Index>(columns - first - p * vector_lanes, 0, vector_lanes); };
    const Index count = share(down.rank());
    Lanes<vector_lanes> lanes{};
    for (Index k = 0; k < count; ++k) lanes[k] = values[z.column_axis().global(first + down.rank() * vector_lanes + k)];
    lanes = twisted_vectors(t, lanes, work.data(), work.data() + t.n);
    float* out = messages.data();
    for (int p = 0; p < down.size(); ++p) {
      for (Index k = 0; k < count; ++k) {
        const double scale = 1 / std::sqrt(lanes[k]);
        for (const Index i : rows_of[p]) *out++ = to_single(work[i][k] * scale);
      }
      sent[p] = count * std::ssize(rows_of[p]);
      received[p] = share(p) * m;
    }
    down.all_to_all(messages.data(), sent, incoming, received);
    for (Index k = 0; k < std::min(vector_lanes * down.size(), columns - first); ++k) {
      std::copy_n(incoming + k * m, m, z.column(first + k));
    }
  }
}

}  // namespace

bool separated_eigenvectors(const std::vector<float>& diagonal, const std::vector<float>& subdiagonal,
                            const View<float>& z) {
  const Bands t(diagonal, subdiagonal);
  const std::vector<double> values = eigenvalues(z.comm(), t);
  const auto too_close = [](double left, double right) { return !(right - left > 1e-10); };
  if (z.comm().any(values.empty() || std::adjacent_find(values.begin(), values.end(), too_close) != values.end())) {
    return false;
  }
  fill_vectors(t, values, z);
  return true;
}

}  // namespace lili::detail
