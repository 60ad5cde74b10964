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

/// Finds the values from `begin` to `end`. below[k] counts those under edge(k).
template <class Edge>
void search(const Bands& t, const std::vector<double>& below, Edge edge, Index begin, Index end, double* values) {
  Shifts shifts{};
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
    std::erase_if(searches, [](const Search& each) { return each.done(); });
  }
}

std::vector<double> eigenvalues(const Comm& comm, const Bands& t) {
  const Index n = t.n;
  const Index share = ceil_div(n, comm.size());
  const Index begin = std::min(n, share * comm.rank());
  const Index end = std::min(n, begin + share);
  const double cell = std::ldexp(1.0, -std::ilogb(static_cast<double>(n)) + 1);  // at most n cells cover (−1, 1)
  const auto edge = [cell](Index k) { return static_cast<double>(k) * cell - 1; };

  // Counts at even steps stand in for the first log₂ n bisections of every value.
  std::vector<double> below(n + 1);
  for_each_shared(ceil_div(end - begin, count_lanes), count_lanes * n, [&](Index group) {
    const Index first = begin + group * count_lanes;
    Shifts shifts{};
    for (Index k = 0; k < count_lanes; ++k) shifts[k] = edge(first + k + 1);
    std::copy_n(probe(t, shifts).counts.begin(), std::min(count_lanes, end - first), &below[first + 1]);
  });
  comm.reduce(below, MPI_SUM);

  std::vector<double> values(n);
  const Index threads = threads_for((end - begin) * n);
  const auto start = [&](Index thread) { return begin + (end - begin) * thread / threads; };
  in_parallel(threads, [&](Index thread) { search(t, below, edge, start(thread), start(thread + 1), values.data()); });
  comm.reduce(values, MPI_SUM);
  return values;
}

/// Works on a few whole columns, side by side. `columns` names them; lanes to spare repeat the last. It returns the
/// rows of the result, which may be `x` itself.
using LaneWork = std::function<const Lanes*(const std::array<Index, vector_lanes>& columns, Lanes* x, Lanes* work)>;

enum class Access { write, update };

/// The ranks of a process column take its columns a few for each thread, and hand each other their rows. `part` is 0
/// for the real parts of `z` and 1 for the imaginary ones.
template <class T>
void by_whole_columns(const View<T>& z, int part, Access access, const LaneWork& transform) {
  using R = Real<T>;
  const Comm& down = z.grid().in_column();
  const Index n = z.rows();
  const Index m = z.local_rows();
  const Index columns = z.local_columns();
  const auto threads = down.max<Index>(Team::size());
  const Index batch = vector_lanes * threads;
  const Index room = n + twisted_workspace(n);
  const Buffer<Lanes> lanes(z.comm(), threads * room);
  const Buffer<R> messages(z.comm(), batch * (n + m * down.size()));
  R* const whole = messages.data();
  R* const pieces = down.size() == 1 ? whole : whole + batch * n;
  std::vector<std::vector<Index>> rows_of(down.size());
  for (Index i = 0; i < n; ++i) rows_of[z.row_axis().owner(i)].push_back(i);
  // What is under the rounding of a unit vector goes, so that reflectors can pass the ends of a vector by.
  const double least = roundoff / std::sqrt(static_cast<double>(n));

  std::vector<Index> whole_counts(down.size());
  std::vector<Index> piece_counts(down.size());
  for (Index first = 0; first < columns; first += batch * down.size()) {
    const auto share = [&](int p) { return std::clamp<Index>(columns - first - p * batch, 0, batch); };
    const Index count = share(down.rank());
    const auto for_each_piece = [&](auto visit) {
      for_each_shared(std::min(batch * down.size(), columns - first), m, [&](Index k) {
        R* const column = reinterpret_cast<R*>(z.column(first + k)) + part;
        for (Index li = 0; li < m; ++li) visit(column[is_complex<T> ? 2 * li : li], pieces[li + k * m]);
      });
    };
    const auto transform_lanes = [&](Index thread) {
      const Index left = thread * vector_lanes;
      const Index width = std::min(vector_lanes, count - left);
      const auto for_each_whole = [&](auto visit) {
        R* start = whole;
        for (const std::vector<Index>& rows : rows_of) {
          const Index height = std::ssize(rows);
          for (Index li = 0; li < height; ++li) {
            for (Index k = 0; k < width; ++k) visit(rows[li], k, start[li + (left + k) * height]);
          }
          start += count * height;
        }
      };
      Lanes* const x = lanes.data() + thread * room;
      if (access == Access::update) for_each_whole([&](Index i, Index k, R entry) { x[i][k] = entry; });
      std::array<Index, vector_lanes> numbers{};
      for (Index k = 0; k < vector_lanes; ++k) {
        numbers[k] = z.column_axis().global(first + down.rank() * batch + left + std::min(k, width - 1));
      }
      const Lanes* const y = transform(numbers, x, x + n);
      for_each_whole(
          [&](Index i, Index k, R& entry) { entry = static_cast<R>(std::abs(y[i][k]) < least ? 0 : y[i][k]); });
    };
    for (int p = 0; p < down.size(); ++p) {
      whole_counts[p] = count * std::ssize(rows_of[p]);
      piece_counts[p] = share(p) * m;
    }
    if (access == Access::update) {
      for_each_piece([](R x, R& piece) { piece = x; });
      if (down.size() > 1) down.all_to_all(pieces, piece_counts, whole, whole_counts);
    }
    in_parallel(ceil_div(count, vector_lanes), transform_lanes);
    if (down.size() > 1) down.all_to_all(whole, whole_counts, pieces, piece_counts);
    for_each_piece([](R& x, R piece) { x = piece; });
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
