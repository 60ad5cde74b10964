#include "precondition/band/chase.hpp"

#include <algorithm>

#include "backend/buffer.hpp"
#include "backend/simd.hpp"
#include "backend/threads.hpp"
#include "backend/transfers.hpp"

namespace lili::detail {
namespace {

constexpr Index b = band_width;

/// Entry (i, j) of the band and its bulges lies at i + j · leading. A column then ends in as many zeros as the next one
/// needs above its diagonal, so that a block on the diagonal reads as its lower triangle.
constexpr Index leading = 2 * b;
constexpr Index per_column = leading + 1;

/// The columns in a message, and between two meetings of the threads. A group trails the one before by a chunk, so they
/// are short where the ranks would otherwise not all find room on the band.
Index chunk_for(Index n, int ranks) { return std::clamp<Index>(n / (2 * Index{ranks}), 64, 256); }

/// b ones after b zeros.
constexpr std::array<double, 2 * b> step_function = [] {
  std::array<double, 2 * b> values{};
  std::fill_n(values.begin() + b, b, 1);
  return values;
}();

/// Sweep s clears column s, and chases the bulge down by b columns at a time. It carries the reflector I − τ v vᴴ for
/// the columns from `position` on, and has finished with all before those.
struct Sweep {
  Index number;
  Index position = number;
  double tau = 0;
  std::array<double, 2 * b> v{};  ///< the real parts, and then the imaginary ones
};

LILI_INLINE_BEGIN

template <bool Complex, int Bytes>
class Chaser {
 public:
  /// The imaginary parts lie `plane` after the real ones.
  Chaser(double* entries, Index plane, Tridiagonal& result) : entries_(entries), plane_(plane), result_(result) {}

  /// Goes on as far as the columns before `limit` allow.
  void advance(Sweep& sweep, Index limit) const {
    const Index n = result_.size();
    const auto may_step = [&](Index p) { return p < n && std::min(p + b, n) <= limit; };
    if (sweep.position == sweep.number && sweep.number < limit) {
      const double* const column = entries_ + sweep.position++ * per_column;
      result_.d[sweep.number] = column[0];
      result_.e[sweep.number + 1] = std::sqrt(norm_squared(reflect(load(column + 1, plane_), sweep)));
    }
    for (; sweep.position > sweep.number && may_step(sweep.position);
         sweep.position = std::min(sweep.position + b, n)) {
      step(sweep);
    }
  }

 private:
  using Reals = Pack<double, Bytes, b>;
  using Column = SplitIf<Reals, Complex>;
  using Number = SplitIf<double, Complex>;
  using Numbers = std::array<double, 2 * b>;

  static Column load(const double* from, Index plane) {
    if constexpr (Complex) {
      return {Reals::load(from), Reals::load(from + plane)};
    } else {
      return Reals::load(from);
    }
  }
  static void store(const Column& x, double* to, Index plane) {
    real_part(x).store(to);
    if constexpr (Complex) x.im.store(to + plane);
  }
  static Number entry(const Numbers& x, Index k) {
    if constexpr (Complex) {
      return {x[k], x[k + b]};
    } else {
      return x[k];
    }
  }
  static double norm_squared(const Column& x) { return real_product(x, x).sum(); }
  /// xᴴ y.
  static Number dot(const Column& x, const Column& y) {
    const Column terms = product_of(conjugated(x), y);
    if constexpr (Complex) {
      return {terms.re.sum(), terms.im.sum()};
    } else {
      return terms.sum();
    }
  }
  /// Ones in the rows from k on, and in that row alone.
  static Reals from_row(Index k) { return Reals::load(&step_function[b - k]); }
  static Reals in_row(Index k) { return from_row(k) + -from_row(k + 1); }

  /// Gives the sweep the reflector that clears x under its first entry, and returns what x becomes.
  static Column reflect(const Column& x, Sweep& sweep) {
    constexpr double least = negligible<double> * negligible<double>;
    store(x, sweep.v.data(), b);
    const Number alpha = entry(sweep.v, 0);
    const double tail = norm_squared(product_of(x, from_row(1)));
    sweep.tau = 0;
    if (!(tail > least)) return product_of(x, in_row(0));
    const double square = real_product(alpha, alpha);
    const double size = Complex ? std::sqrt(square) : std::abs(real_part(alpha));
    const double norm = std::sqrt(tail + square);
    Number sign{std::copysign(1.0, real_part(alpha))};
    if (Complex && square > least * least) sign = product_of(alpha, 1 / size);
    Column head{};
    add_product(head, in_row(0), product_of(sign, norm));
    sweep.tau = 1 / (norm * (norm + size));
    store(x + head, sweep.v.data(), b);
    return -head;
  }

  /// Applies the reflector to the diagonal block D and to the block under it, and clears that one's first column.
  void step(Sweep& sweep) const {
    double* const d = entries_ + sweep.position * per_column;
    double* const under = d + b;
    const Numbers vs = sweep.v;
    const Column v = load(vs.data(), b);
    const double tau = sweep.tau;

    std::array<Column, 2> w{};
    std::array<Column, 2> y{};
#pragma GCC unroll 16
    for (Index c = 0; c < b; ++c) {
      const Column x = load(d + c * leading, plane_);
      add_product(w[0], x, entry(vs, c));
      add_product(w[1], in_row(c), dot(product_of(x, from_row(c + 1)), v));
      add_product(y[c % 2], load(under + c * leading, plane_), entry(vs, c));
    }
    const Column taken = product_of(y[0] + y[1], -tau);
    Column first = load(under, plane_);
    add_product(first, taken, conjugated(entry(vs, 0)));
    store(reflect(first, sweep), under, plane_);

    Column z = product_of(w[0] + w[1], -tau);
    add_product(z, v, -tau / 2 * real_product(v, z).sum());
    Numbers zs;
    store(z, zs.data(), b);
#pragma GCC unroll 16
    for (Index c = 0; c < b; ++c) {
      Column change = product_of(z, conjugated(entry(vs, c)));
      add_product(change, v, conjugated(entry(zs, c)));
      Column x = load(d + c * leading, plane_);
      add_product(x, change, from_row(c));
      if constexpr (Complex) x.im = x.im * from_row(c + 1);
      store(x, d + c * leading, plane_);
    }

    const Column next = load(sweep.v.data(), b);
    const Column scaled = product_of(next, -sweep.tau);
#pragma GCC unroll 16
    for (Index c = 1; c < b; ++c) {
      Column x = load(under + c * leading, plane_);
      add_product(x, taken, conjugated(entry(vs, c)));
      add_product(x, scaled, dot(next, x));
      store(x, under + c * leading, plane_);
    }
  }

  double* entries_;
  Index plane_;
  Tridiagonal& result_;
};

LILI_INLINE_END

template <class T>
class Pipeline {
 public:
  Pipeline(const Comm& comm, const Band<T>& band)
      : comm_(comm),
        n_(band.size()),
        chunk_(chunk_for(n_, comm.size())),
        plane_((n_ + 2 * b) * per_column),
        entries_(comm, (is_complex<T> ? 2 : 1) * plane_),
        stages_(comm.max(Index{Team::size()})),
        // Each sweep trails the one before by b columns, and all stages must fit on the band several times over. With
        // under 8 sweeps to a stage, passing the band on would take longer than they do.
        per_stage_(std::clamp<Index>(n_ / (4 * b * stages_ * comm.size()), 8, 32)),
        result_{std::vector<double>(n_), std::vector<double>(n_ + 1)} {
    for (Index j = 0; comm.rank() == 0 && j < n_; ++j) {
      for (Index d = 0; d <= b; ++d) {
        entries_[d + j * per_column] = std::real(band(d, j));
        if (is_complex<T>) entries_[plane_ + d + j * per_column] = std::imag(band(d, j));
      }
    }
  }

  Tridiagonal run() {
    // The last chunk leaves no room for two groups, so the rank that reaches it finishes.
    const auto end_of = [&](Index first) {
      return n_ - first <= chunk_ ? n_ : std::min(first + stages_ * per_stage_, n_);
    };
    for (Index first = 0, group = 0; first < n_; first = end_of(first), ++group) {
      if (group % comm_.size() == comm_.rank()) run_group(first, end_of(first));
    }
    comm_.reduce(result_.d, MPI_SUM);  // each has one term
    comm_.reduce(result_.e, MPI_SUM);
    return std::move(result_);
  }

 private:
  template <class Visit>
  void for_each_plane(Index first, Index end, Visit visit) const {
    for (int part = 0; part < (is_complex<T> ? 2 : 1); ++part) {
      visit(std::span(&entries_[part * plane_ + first * per_column], (end - first) * per_column));
    }
  }

  /// The sweeps [first, end) take the columns from the rank before as they come, and pass them on when they are done.
  void run_group(Index first, Index end) {
    const int before = (comm_.rank() + comm_.size() - 1) % comm_.size();
    const int after = (comm_.rank() + 1) % comm_.size();
    const auto chunk_end = [&](Index j) { return std::min(j + chunk_, n_); };
    std::vector<Sweep> sweeps;
    for (Index s = first; s < end; ++s) sweeps.push_back({s});
    const auto start = [&](Index stage) { return std::ssize(sweeps) * stage / stages_; };
    std::vector<Index> limits(stages_);
    Transfers outbox(comm_);
    for (Index arrived = first, sent = end; sweeps.back().position < n_;) {
      if (arrived < n_ && first > 0 && comm_.size() > 1) {
        for_each_plane(arrived, chunk_end(arrived),
                       [&](auto part) { comm_.exchange<double>({}, before, part, before); });
      }
      arrived = chunk_end(arrived);
      for (Index stage = 0; stage < stages_; ++stage) {
        limits[stage] = start(stage) > 0 ? sweeps[start(stage) - 1].position : arrived;
      }
      in_parallel(stages_, [&](Index stage) {
        advance(std::span(sweeps).subspan(start(stage), start(stage + 1) - start(stage)), limits[stage]);
      });
      for (; comm_.size() > 1 && sent < n_ && chunk_end(sent) <= sweeps.back().position; sent = chunk_end(sent)) {
        for_each_plane(sent, chunk_end(sent), [&](auto part) { outbox.send<double>(part, after); });
      }
    }
  }

  void advance(std::span<Sweep> sweeps, Index limit) {
    with_widest_vectors([&](auto bytes) {
      const Chaser<is_complex<T>, bytes> chaser(entries_.data(), plane_, result_);
      for (Sweep& sweep : sweeps) {
        chaser.advance(sweep, limit);
        limit = sweep.position;
      }
    });
  }

  const Comm& comm_;
  Index n_;
  Index chunk_;
  Index plane_;
  Buffer<double> entries_;
  Index stages_;  ///< of a rank, one for each thread
  Index per_stage_;
  Tridiagonal result_;
};

}  // namespace

template <class T>
Tridiagonal chase_bulges(const Comm& comm, const Band<T>& band) {
  return Pipeline<T>(comm, band).run();
}

#define INSTANTIATE(T) template Tridiagonal chase_bulges(const Comm&, const Band<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
