#include "precondition/symmetric_kernel.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

#include "backend/threads.hpp"

namespace lili::detail {
namespace {

/// Loads that straddle cache lines would cost a third of the speed, so the rows go in aligned packs.
constexpr Index pack = 8;
using Pack = float __attribute__((vector_size(pack * sizeof(float))));
using Mask = int __attribute__((vector_size(pack * sizeof(int))));

Index whole_packs(Index floats) { return ceil_div(floats, 2 * pack) * 2 * pack; }

/// A complex column is taken as a real one of twice the length, with two real vectors on each side.
struct Operands {
  const float* a;
  Index leading;
  Index m;
  const Index* starts;  ///< in entries
  std::array<const Pack*, 2> x_rows;
  std::array<Pack*, 2> y_rows;
  const float* x_columns;
  float* y_columns;
  Index left;  ///< the column that those two begin with
};

/// `Count` columns from j on. Each entry is loaded once, for all its uses.
template <int Parts, int Count>
void some_columns(const Operands at, Index j) {
  const float* const a = at.a + j * at.leading;
  std::array<float, Parts * Count> factors{};
  std::copy_n(at.x_columns + (j - at.left) * Parts, Parts * Count, factors.begin());
  Pack sums[Parts * Count] = {};
  const auto take = [&](Index p, auto is_ragged) {
    Pack y[Parts];
    for (int part = 0; part < Parts; ++part) y[part] = at.y_rows[part][p];
#pragma GCC unroll 8
    for (int k = 0; k < Count; ++k) {
      Pack entries;
      std::memcpy(&entries, a + k * at.leading + p * pack, sizeof entries);
      if (is_ragged) {
        const Mask rows = Mask{0, 1, 2, 3, 4, 5, 6, 7} + static_cast<int>(p * pack);
        entries =
            (rows >= static_cast<int>(at.starts[j + k] * Parts)) & (rows < static_cast<int>(at.m)) ? entries : Pack{};
      }
      for (int part = 0; part < Parts; ++part) {
        sums[k * Parts + part] += entries * at.x_rows[part][p];
        y[part] += entries * factors[k * Parts + part];
      }
    }
    for (int part = 0; part < Parts; ++part) at.y_rows[part][p] = y[part];
  };
  Index p = at.starts[j] * Parts / pack;
  for (; p * pack < at.starts[j + Count - 1] * Parts; ++p) take(p, std::true_type{});
  for (; (p + 1) * pack <= at.m; ++p) take(p, std::false_type{});
  if (p * pack < at.m) take(p, std::true_type{});
#pragma GCC unroll 8
  for (int k = 0; k < Parts * Count; ++k) {
    const Pack s = sums[k];
    at.y_columns[(j - at.left) * Parts + k] += ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
  }
}

/// The groups of columns are dealt from the last, so that each stays in the cache of one thread.
template <int Parts>
LILI_KERNEL void all_columns(const Operands& at, Range columns, Index thread, Index threads, bool backwards) {
  constexpr int count = 8 / Parts;  // whose sums fill half of AVX2's registers
  constexpr Index run = 4;          // groups in a row, which keeps two threads off one cache line of the result
  const Index groups = columns.size / count;
  for (Index j = 0; thread == 0 && j < columns.size % count; ++j) some_columns<Parts, 1>(at, columns.first + j);
  for (Index turn = 0; turn < groups; ++turn) {
    const Index group = backwards ? turn : groups - 1 - turn;
    if (group / run % threads == thread) some_columns<Parts, count>(at, columns.end() - count * (group + 1));
  }
}

}  // namespace

template <class S>
SymmetricKernel<S>::SymmetricKernel(const ConstView<S>& a)
    : a_(a),
      starts_(a.column_axis().globals()),
      stride_(whole_packs(parts * a.local_rows()) / parts),
      vectors_(a.comm(), stride_ * parts * (1 + Team::size()) + pack) {
  for (Index& start : starts_) start = a.row_axis().local(start + 1);
}

template <class S>
S* SymmetricKernel<S>::vector(Index number) const {
  const Index skew = reinterpret_cast<std::uintptr_t>(vectors_.data()) % sizeof(Pack) / sizeof(S);
  return vectors_.data() + (pack / parts - skew) % (pack / parts) + number * stride_;
}

template <class S>
void SymmetricKernel<S>::apply(Index top, Index left, Index first, const S* x_rows, const S* x_columns, S* y_rows,
                               S* y_columns) {
  const auto packs = [&](Index number) { return reinterpret_cast<Pack*>(vector(number)); };
  const Index m = a_.local_rows();
  const Range columns{first, std::ssize(starts_) - first};
  std::copy_n(x_rows, m - top, vector(0) + top);
  if constexpr (is_complex<S>) {
    std::transform(x_rows, x_rows + m - top, vector(1) + top, [](S x) { return S{x.imag(), -x.real()}; });
  }
  backwards_ = !backwards_;
  const Index threads = threads_for(parts * (m - top) * columns.size / 8);  // half are stored, and they pass quickly
  in_parallel(threads, [&](Index thread) {
    const Index own = parts * (1 + thread);
    for (Index part = 0; part < parts; ++part) std::fill_n(vector(own + part) + top, m - top, S{0});
    all_columns<parts>({reinterpret_cast<const float*>(a_.data()),
                        a_.leading() * parts,
                        m * parts,
                        starts_.data(),
                        {packs(0), packs(parts - 1)},
                        {packs(own), packs(own + parts - 1)},
                        reinterpret_cast<const float*>(x_columns),
                        reinterpret_cast<float*>(y_columns),
                        left},
                       columns, thread, threads, backwards_);
  });
  share_out(m - top, threads, [&](Index begin, Index end) {
    for (Index thread = 0; thread < threads; ++thread) {
      const S* const term = vector(parts * (1 + thread)) + top;
      for (Index i = begin; i < end; ++i) {
        y_rows[i] += term[i];
        if constexpr (is_complex<S>) y_rows[i] += S{-term[stride_ + i].imag(), term[stride_ + i].real()};
      }
    }
  });
}

#define INSTANTIATE(S) template class SymmetricKernel<S>;
LILI_FOR_SINGLES(INSTANTIATE)

}  // namespace lili::detail
