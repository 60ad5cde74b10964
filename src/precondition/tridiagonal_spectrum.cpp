#include "precondition/tridiagonal_spectrum.hpp"

#include <algorithm>
#include <cstdint>

#include <functional>

namespace lili::detail {
namespace {

/// Just over the largest row sum.
double unit_of(const std::vector<float>& diagonal, const std::vector<float>& subdiagonal) {
  double norm = std::numeric_limits<float>::min();
  for (std::size_t i = 0; i < diagonal.size(); ++i) {
    const double before = i > 0 ? std::abs(subdiagonal[i - 1]) : 0;
    const double after = i + 1 < diagonal.size() ? std::abs(subdiagonal[i]) : 0;
    norm = std::max(norm, std::abs(diagonal[i]) + before + after);
  }
  return 1.01 * norm;
}

Bands scaled_and_disturbed(const std::vector<float>& diagonal, const std::vector<float>& subdiagonal, double unit) {
  const Index n = std::ssize(diagonal);
  Bands t{n, {diagonal.begin(), diagonal.end()}, std::vector<double>(n + 1)};
  std::copy_n(subdiagonal.begin(), n - 1, t.e.begin() + 1);
  constexpr double disturbance = 0x1p-26;  // a quarter of the rounding of single precision
  for (Index i = 0; i < n; ++i) {
    // Integers, scattered evenly, so that all processors get the same matrix.
    const auto noise = static_cast<std::int32_t>(static_cast<std::uint32_t>(i) * 2654435769U);
    t.d[i] = t.d[i] / unit + disturbance * std::ldexp(noise, -31);
    t.e[i] /= unit;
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

/// Works on a few whole columns, side by side. `columns` names them; lanes to spare repeat the last. It returns the
/// rows of the result, which may be `x` itself.
using LaneWork = std::function<const Lanes*(const std::array<Index, vector_lanes>& columns, Lanes* x, Lanes* work)>;

enum class Access { write, update };

/// The ranks of a process column take its columns a few each, and hand each other their rows. `part` is 0 for the real
/// parts of `z` and 1 for the imaginary ones.
template <class T>
void by_whole_columns(const View<T>& z, int part, Access access, const LaneWork& transform) {
  const Comm& down = z.grid().in_column();
  const Index n = z.rows();
  const Index m = z.local_rows();
  const Index columns = z.local_columns();
  const Buffer<Lanes> lanes(z.comm(), n + twisted_workspace(n));
  const Buffer<double> messages(z.comm(), vector_lanes * (n + m * down.size()));
  double* const whole = messages.data();
  double* const pieces = whole + vector_lanes * n;
  std::vector<std::vector<Index>> rows_of(down.size());
  for (Index i = 0; i < n; ++i) rows_of[z.row_axis().owner(i)].push_back(i);

  std::vector<Index> whole_counts(down.size());
  std::vector<Index> piece_counts(down.size());
  for (Index first = 0; first < columns; first += vector_lanes * down.size()) {
    const auto share = [&](int p) { return std::clamp<Index>(columns - first - p * vector_lanes, 0, vector_lanes); };
    const Index count = share(down.rank());
    const auto for_each_piece = [&](auto visit) {
      for (Index k = 0; k < std::min(vector_lanes * down.size(), columns - first); ++k) {
        Real<T>* const column = reinterpret_cast<Real<T>*>(z.column(first + k)) + part;
        for (Index li = 0; li < m; ++li) visit(column[is_complex<T> ? 2 * li : li], pieces[li + k * m]);
      }
    };
    const auto for_each_whole = [&](auto visit) {
      double* entry = whole;
      for (const std::vector<Index>& rows : rows_of) {
        for (Index k = 0; k < count; ++k) {
          for (const Index i : rows) visit(i, k, *entry++);
        }
      }
    };
    for (int p = 0; p < down.size(); ++p) {
      whole_counts[p] = count * std::ssize(rows_of[p]);
      piece_counts[p] = share(p) * m;
    }
    if (access == Access::update) {
      for_each_piece([](Real<T> x, double& piece) { piece = x; });
      down.all_to_all(pieces, piece_counts, whole, whole_counts);
      for_each_whole([&](Index i, Index k, double x) { lanes[i][k] = x; });
    }
    std::array<Index, vector_lanes> numbers{};
    for (Index k = 0; k < vector_lanes; ++k) {
      numbers[k] = z.column_axis().global(std::min(first + down.rank() * vector_lanes + k, columns - 1));
    }
    const Lanes* const result = transform(numbers, lanes.data(), lanes.data() + n);
    for_each_whole([&](Index i, Index k, double& x) { x = result[i][k]; });
    down.all_to_all(whole, whole_counts, pieces, piece_counts);
    // What is under the rounding of a unit vector goes, so that reflectors can pass the ends of a vector by.
    const double least = roundoff / std::sqrt(static_cast<double>(n));
    for_each_piece([=](Real<T>& x, double piece) { x = static_cast<Real<T>>(std::abs(piece) < least ? 0 : piece); });
  }
}

template <class T>
void update_whole_columns(const View<T>& z, const LaneWork& transform) {
  for (int part = 0; part < (is_complex<T> ? 2 : 1); ++part) by_whole_columns(z, part, Access::update, transform);
}

}  // namespace

TridiagonalSpectrum::TridiagonalSpectrum(const Comm& comm, const std::vector<float>& diagonal,
                                         const std::vector<float>& subdiagonal)
    : unit_(unit_of(diagonal, subdiagonal)),
      t_(scaled_and_disturbed(diagonal, subdiagonal, unit_)),
      values_(eigenvalues(comm, t_)) {}

bool TridiagonalSpectrum::separates(const std::vector<Index>& indices) const {
  constexpr double least_gap = 32 * roundoff;  // at which Newton's method still refines a vector
  const auto apart = [&](Index k) { return k == 0 || k == t_.n || values_[k] - values_[k - 1] > least_gap; };
  return std::ranges::all_of(indices, [&](Index k) { return apart(k) && apart(k + 1); });
}

template <class T>
void TridiagonalSpectrum::fill_vectors(const std::vector<Index>& indices, const View<T>& z) const {
  by_whole_columns(z, 0, Access::write, [&](const auto& columns, Lanes* /*x*/, Lanes* work) {
    Lanes values;
    for (Index k = 0; k < vector_lanes; ++k) values[k] = values_[indices[columns[k]]];
    return twisted_vectors(t_, values, work);
  });
}

template <class T>
void TridiagonalSpectrum::multiply(const View<T>& z) const {
  update_whole_columns(z, [&](const auto& /*columns*/, const Lanes* x, Lanes* y) {
    for (Index i = 0; i < t_.n; ++i) {
      const Lanes& above = x[std::max<Index>(i - 1, 0)];
      const Lanes& below = x[std::min(i + 1, t_.n - 1)];
      for (Index k = 0; k < vector_lanes; ++k)
        y[i][k] = t_.e[i] * above[k] + t_.d[i] * x[i][k] + t_.e[i + 1] * below[k];
    }
    return y;
  });
}

template <class T>
void TridiagonalSpectrum::solve(const std::vector<double>& shifts, const std::vector<double>& dampings,
                                const View<T>& z) const {
  update_whole_columns(z, [&](const auto& columns, Lanes* x, Lanes* work) {
    Lanes shift;
    Lanes damping;
    for (Index k = 0; k < vector_lanes; ++k) {
      shift[k] = shifts[columns[k]];
      damping[k] = dampings[columns[k]];
    }
    solve_damped(t_, shift, damping, x, work);
    return x;
  });
}

#define INSTANTIATE(T) template void TridiagonalSpectrum::fill_vectors(const std::vector<Index>&, const View<T>&) const;
LILI_FOR_SCALARS(INSTANTIATE)
#undef INSTANTIATE
#define INSTANTIATE(S)                                                                                             \
  template void TridiagonalSpectrum::multiply(const View<S>&) const;                                               \
  template void TridiagonalSpectrum::solve(const std::vector<double>&, const std::vector<double>&, const View<S>&) \
      const;
LILI_FOR_SINGLES(INSTANTIATE)

}  // namespace lili::detail
