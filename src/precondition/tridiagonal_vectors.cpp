#include "precondition/tridiagonal_vectors.hpp"

#include <algorithm>
#include <cstdint>

#include "precondition/twisted.hpp"

namespace lili::detail {
namespace {

Bands scaled_and_disturbed(const std::vector<float>& diagonal, const std::vector<float>& subdiagonal) {
  const Index n = std::ssize(diagonal);
  Bands t{n, {diagonal.begin(), diagonal.end()}, std::vector<double>(n + 1)};
  std::copy_n(subdiagonal.begin(), n - 1, t.e.begin() + 1);
  double norm = std::numeric_limits<float>::min();
  for (Index i = 0; i < n; ++i) norm = std::max(norm, std::abs(t.d[i]) + std::abs(t.e[i]) + std::abs(t.e[i + 1]));
  for (Index i = 0; i < n; ++i) {
    // Integers, scattered evenly, so that all processors get the same matrix.
    const auto noise = static_cast<std::int32_t>(static_cast<std::uint32_t>(i) * 2654435769U);
    t.d[i] = t.d[i] / (1.01 * norm) + 0x1p-57 * noise;
    t.e[i] /= 1.01 * norm;
  }
  return t;
}

/// Closes in on one value: by bisection until it is alone in the bracket, then by Newton's method. Only counts move the
/// ends, so a poor slope costs time and no accuracy.
struct Search {
  static constexpr int most_guesses = 16;
  /// Each probe that is no guess halves a bracket that starts under 2 wide, so only a NaN can use these up.
  static constexpr int most_probes = most_guesses + std::numeric_limits<double>::digits + 8;

  struct End {
    double shift;
    double count;
  };

  [[nodiscard]] bool done() const { return high.shift - low.shift <= roundoff || probes >= most_probes; }

  /// Takes the probe at `shift`, and moves that.
  void advance(double count, double slope) {
    ++probes;
    const bool above = count > static_cast<double>(index);
    (above ? high : low) = {shift, count};
    const double inwards = above ? -1 : 1;
    const double step = -inwards / slope;
    const double guess = shift + inwards * std::max(step, roundoff);  // the last step has to cross the value
    const bool trusted = high.count - low.count == 1 && step > 0 && low.shift < guess && guess < high.shift;
    shift = trusted && guesses_left-- > 0 ? guess : (low.shift + high.shift) / 2;
  }

  Index index;
  End low;
  End high;
  double shift = (low.shift + high.shift) / 2;
  int guesses_left = most_guesses;
  int probes = 0;
};

std::vector<double> eigenvalues(const Comm& comm, const Bands& t) {
  const Index n = t.n;
  const Index share = ceil_div(n, comm.size());
  const Index begin = share * comm.rank();
  const Index end = std::min(n, begin + share);
  const double cell = std::ldexp(1.0, -std::ilogb(static_cast<double>(n)) + 1);  // at most n cells cover (−1, 1)
  const auto edge = [cell](Index k) { return static_cast<double>(k) * cell - 1; };
  Shifts shifts{};

  // Counts at even steps stand in for the first log₂ n bisections of every value.
  std::vector<double> below(n + 1);
  for (Index first = begin; first < end; first += count_lanes) {
    for (Index k = 0; k < count_lanes; ++k) shifts[k] = edge(first + k + 1);
    std::copy_n(probe(t, shifts).counts.begin(), std::min(count_lanes, end - first), &below[first + 1]);
  }
  comm.reduce(below, MPI_SUM);

  std::vector<double> values(n);
  std::vector<Search> searches;
  for (Index next = begin; next < end || !searches.empty();) {
    for (; next < end && std::ssize(searches) < count_lanes; ++next) {
      const Index above = std::upper_bound(below.begin(), below.end() - 1, static_cast<double>(next)) - below.begin();
      searches.push_back({next, {edge(above - 1), below[above - 1]}, {edge(above), below[above]}});
    }
    for (Index k = 0; k < std::ssize(searches); ++k) shifts[k] = searches[k].shift;
    const Probes found = probe(t, shifts);
    for (Index k = 0; k < std::ssize(searches); ++k) {
      searches[k].advance(found.counts[k], found.slopes[k]);
      values[searches[k].index] = searches[k].shift;
    }
    std::erase_if(searches, [](const Search& search) { return search.done(); });
  }
  comm.reduce(values, MPI_SUM);
  return values;
}

/// The ranks of a process column take its columns a few each, and hand each other their rows.
template <class T>
void fill_vectors(const Bands& t, const std::vector<double>& values, const View<T>& z) {
  const Comm& down = z.grid().in_column();
  const Index m = z.local_rows();
  const Index columns = z.local_columns();
  const Buffer<Lanes> work(z.comm(), twisted_workspace(t.n));
  const Buffer<double> messages(z.comm(), vector_lanes * (t.n + m * down.size()));
  double* const incoming = messages.data() + vector_lanes * t.n;
  std::vector<std::vector<Index>> rows_of(down.size());
  for (Index i = 0; i < t.n; ++i) rows_of[z.row_axis().owner(i)].push_back(i);

  std::vector<Index> sent(down.size());
  std::vector<Index> received(down.size());
  for (Index first = 0; first < columns; first += vector_lanes * down.size()) {
    const auto share = [&](int p) { return std::clamp<Index>(columns - first - p * vector_lanes, 0, vector_lanes); };
    const Index count = share(down.rank());
    Lanes lanes;
    for (Index k = 0; k < vector_lanes; ++k) {
      lanes[k] = values[z.column_axis().global(std::min(first + down.rank() * vector_lanes + k, columns - 1))];
    }
    const Lanes* const vectors = twisted_vectors(t, lanes, work.data());
    double* out = messages.data();
    for (int p = 0; p < down.size(); ++p) {
      for (Index k = 0; k < count; ++k) {
        for (const Index i : rows_of[p]) *out++ = vectors[i][k];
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

template <class T>
bool tridiagonal_eigenvectors(const std::vector<float>& diagonal, const std::vector<float>& subdiagonal,
                              const View<T>& z) {
  const Bands t = scaled_and_disturbed(diagonal, subdiagonal);
  const std::vector<double> values = eigenvalues(z.comm(), t);
  const auto too_close = [](double left, double right) { return !(right - left > 32 * roundoff); };
  if (z.comm().any(std::adjacent_find(values.begin(), values.end(), too_close) != values.end())) return false;
  fill_vectors(t, values, z);
  return true;
}

#define INSTANTIATE(T) \
  template bool tridiagonal_eigenvectors(const std::vector<float>&, const std::vector<float>&, const View<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
