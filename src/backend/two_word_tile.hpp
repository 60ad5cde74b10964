/// The innermost loops of the double-double product, for one tile of the result. docs/proof.md bounds their error.
#pragma once

#include <array>

#include "backend/simd.hpp"
#include "backend/two_words.hpp"

namespace lili::detail {

/// The most terms that a tile takes at once, so that its pieces of both factors stay in the nearest caches.
inline constexpr Index tile_depth = 256;
/// The distance between the columns of the right factor, which spreads them over the sets of the cache.
inline constexpr Index tile_stride = tile_depth + 8;
/// The terms of a block are a multiple of this.
inline constexpr Index tile_unroll = 4;
/// A tile has two vectors in each of three columns. Their two words take 12 of the 16 registers of AVX2.
inline constexpr int tile_columns = 3;

/// Some terms of a tile. The product of a row's and a column's bias is exact, and over three times the sum of the
/// moduli of their terms.
struct TileBlock {
  Index terms;
  const double* a;  ///< the rows of the tile, for one term after another
  const double* b;  ///< its columns, tile_stride apart
  const double* row_biases;
  const double* column_biases;
};

LILI_INLINE_BEGIN

/// The kernel for any processor. Each sum starts at its bias, and so stays within a factor of 2 of its last value. The
/// difference of the two is then exact, and a second fused multiply-add gives what the first has lost.
template <int Rows>
struct PortableTile {
  static constexpr int rows = Rows;
  static constexpr int size = rows * tile_columns;
  /// Column-major.
  using Sums = TwoWords<std::array<double, size>>;

  static void add(const TileBlock& block, Sums& sums) {
    std::array<double, size> high{};
    std::array<double, size> low{};
    each([&](int i, int j, int at) { high[at] = block.row_biases[i] * block.column_biases[j]; });
    for (Index k = 0; k < block.terms; ++k) {
      each([&](int i, int j, int at) {
        const double x = block.a[i + k * rows];
        const double y = block.b[k + j * tile_stride];
        const double sum = std::fma(x, y, high[at]);
        low[at] += std::fma(x, y, high[at] - sum);
        high[at] = sum;
      });
    }
    each([&](int i, int j, int at) {
      const auto [sum, lost] = two_sum(sums.high[at], high[at] - block.row_biases[i] * block.column_biases[j]);
      sums.high[at] = sum;
      sums.low[at] += lost + low[at];
    });
  }

 private:
  template <class Visit>
  static void each(const Visit& visit) {
#pragma GCC unroll 4
    for (int j = 0; j < tile_columns; ++j) {
#pragma omp simd
      for (int i = 0; i < rows; ++i) visit(i, j, i + j * rows);
    }
  }
};

template <int Bytes>
struct TwoWordTile : PortableTile<2 * Bytes / sizeof(double)> {};

#ifdef LILI_AVX2
// The same operations in the same order, for registers R of AVX2 or AVX-512. A term takes all six slots that a
// processor can fill in a cycle, and compilers add copies and spills that cost a third more. Registers 0 to 5 hold the
// high words, 6 to 11 the low ones, 12 and 13 the entries of A, and 14 that of B.
// clang-format off
#define LILI_START(R, j, high0, high1, low0, low1)                     \
  "vbroadcastsd 8*" #j "(%[column_biases]), %%" R "14\n"               \
  "vmulpd (%[row_biases]), %%" R "14, %%" R #high0 "\n"                \
  "vmulpd %c[width](%[row_biases]), %%" R "14, %%" R #high1 "\n"       \
  "vxorpd %%xmm" #low0 ", %%xmm" #low0 ", %%xmm" #low0 "\n"            \
  "vxorpd %%xmm" #low1 ", %%xmm" #low1 ", %%xmm" #low1 "\n"
#define LILI_TERM(R, x, high, low)                                     \
  "vmovapd %%" R #high ", %%" R "15\n"                                 \
  "vfmadd231pd %%" R #x ", %%" R "14, %%" R #high "\n"                 \
  "vsubpd %%" R #high ", %%" R "15, %%" R "15\n"                       \
  "vfmadd231pd %%" R #x ", %%" R "14, %%" R "15\n"                     \
  "vaddpd %%" R "15, %%" R #low ", %%" R #low "\n"
#define LILI_COLUMN(R, k, j, high0, high1, low0, low1)                 \
  "vbroadcastsd 8*" #k "+%c[stride]*" #j "(%[b]), %%" R "14\n"         \
  LILI_TERM(R, 12, high0, low0) LILI_TERM(R, 13, high1, low1)
#define LILI_STEP(R, k)                                                \
  "vmovupd %c[width]*2*" #k "(%[a]), %%" R "12\n"                      \
  "vmovupd %c[width]+%c[width]*2*" #k "(%[a]), %%" R "13\n"            \
  LILI_COLUMN(R, k, 0, 0, 1, 6, 7) LILI_COLUMN(R, k, 1, 2, 3, 8, 9) LILI_COLUMN(R, k, 2, 4, 5, 10, 11)
// Takes off the bias, and adds the sum by TwoSum. The number of each register is also its place in the sums.
#define LILI_SUM(R, i, high, low)                                      \
  "vfnmadd231pd %c[width]*" #i "(%[row_biases]), %%" R "14, %%" R #high "\n" \
  "vmovupd %c[width]*" #high "(%[sums]), %%" R "12\n"                  \
  "vaddpd %%" R "12, %%" R #high ", %%" R "15\n"                       \
  "vmovupd %%" R "15, %c[width]*" #high "(%[sums])\n"                  \
  "vsubpd %%" R "12, %%" R "15, %%" R "13\n"                           \
  "vsubpd %%" R "13, %%" R #high ", %%" R #high "\n"                   \
  "vsubpd %%" R "13, %%" R "15, %%" R "13\n"                           \
  "vsubpd %%" R "13, %%" R "12, %%" R "12\n"                           \
  "vaddpd %%" R "12, %%" R #high ", %%" R #high "\n"                   \
  "vaddpd %%" R #high ", %%" R #low ", %%" R #low "\n"                 \
  "vaddpd %c[width]*" #low "(%[sums]), %%" R #low ", %%" R #low "\n"   \
  "vmovupd %%" R #low ", %c[width]*" #low "(%[sums])\n"
#define LILI_FINISH(R, j, high0, high1, low0, low1)                    \
  "vbroadcastsd 8*" #j "(%[column_biases]), %%" R "14\n"               \
  LILI_SUM(R, 0, high0, low0) LILI_SUM(R, 1, high1, low1)
#define LILI_TILE(R, BYTES)                                                                                  \
  template <>                                                                                                \
  struct TwoWordTile<BYTES> : PortableTile<2 * BYTES / sizeof(double)> {                                     \
    static void add(const TileBlock& block, Sums& sums) {                                                    \
      const double* a = block.a;                                                                             \
      const double* b = block.b;                                                                             \
      asm volatile(                                                                                          \
          LILI_START(R, 0, 0, 1, 6, 7) LILI_START(R, 1, 2, 3, 8, 9) LILI_START(R, 2, 4, 5, 10, 11)           \
          ".p2align 5\n"                                                                                     \
          "1:\n"                                                                                             \
          LILI_STEP(R, 0) LILI_STEP(R, 1) LILI_STEP(R, 2) LILI_STEP(R, 3)                                    \
          "add $8*%c[width], %[a]\n"                                                                         \
          "add $32, %[b]\n"                                                                                  \
          "cmp %[end], %[b]\n"                                                                               \
          "jb 1b\n"                                                                                          \
          LILI_FINISH(R, 0, 0, 1, 6, 7) LILI_FINISH(R, 1, 2, 3, 8, 9) LILI_FINISH(R, 2, 4, 5, 10, 11)        \
          : [a] "+&r"(a), [b] "+&r"(b)                                                                       \
          : [end] "r"(block.b + block.terms), [row_biases] "r"(block.row_biases),                            \
            [column_biases] "r"(block.column_biases), [sums] "r"(&sums), [width] "i"(BYTES),                 \
            [stride] "i"(tile_stride * sizeof(double))                                                       \
          : "cc", "memory", "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9",  \
            "xmm10", "xmm11", "xmm12", "xmm13", "xmm14", "xmm15");                                           \
    }                                                                                                        \
  };
LILI_TILE("ymm", 32)
LILI_TILE("zmm", 64)
// clang-format on
#undef LILI_START
#undef LILI_TERM
#undef LILI_COLUMN
#undef LILI_STEP
#undef LILI_SUM
#undef LILI_FINISH
#undef LILI_TILE
#endif

LILI_INLINE_END

}  // namespace lili::detail
