#include "cli/job/sizing.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "solve/common/capacity.hpp"

namespace lili::cli {
namespace {

using detail::largest_share;

constexpr Index largest_int = std::numeric_limits<int>::max();
/// The program, MPI, the BLAS's buffers and the panels of the products.
constexpr double overhead_bytes = 100e6;

/// The shape that the work is done in.
Size working_size(const Workload& work) {
  const auto [m, n] = work.size;
  return work.solves && n > m ? Size{n, m} : work.size;
}

/// In floating point, since a file's header may declare any size.
double local_entries(Size size, Size block, Size grid) {
  return largest_share(size.rows, block.rows, grid.rows) * largest_share(size.columns, block.columns, grid.columns);
}

/// A product sends each rank panels as long as its local rows and its local columns.
double traffic(Size size, double grid_rows, double grid_columns) {
  return static_cast<double>(size.rows) / grid_rows + static_cast<double>(size.columns) / grid_columns;
}
double traffic(Size size, Size grid) {
  return traffic(size, static_cast<double>(grid.rows), static_cast<double>(grid.columns));
}

/// What comes on top of the solver's own matrices.
int matrices_beside(const Arguments& args, bool generalized) {
  // A job that could not resume from its own checkpoint is of no use, so the saved basis counts from the start.
  const bool extra_basis = !args.start_from.empty() || !args.checkpoint.empty();
  // The metric keeps B beside its factor, and under a cutoff the reflectors too.
  const int for_singular_b = args.options.b_cutoff > 0 ? 2 : args.options.shift.is_set() ? 1 : 0;
  return (generalized ? 2 : 0) + for_singular_b + (extra_basis ? 1 : 0);
}

}  // namespace

int matrices_held(const Arguments& args, bool generalized) {
  const int for_relative = generalized ? 6 : 3;
  return (args.command == Command::svd ? 8 : 7) + (args.options.accuracy == Accuracy::relative ? for_relative : 0) +
         matrices_beside(args, generalized);
}

std::optional<double> matrices_usual(const Arguments& args, const detail::Plan& plan, bool generalized, Index count,
                                     Index n) {
  constexpr double widest_part = 0.8;  // from here on, a part holds as much as the whole
  const double fraction = static_cast<double>(count) / static_cast<double>(n);
  const bool by_subspace =
      plan.bases.front() == detail::Basis::band_subspace || plan.bases.front() == detail::Basis::band_values;
  if (!by_subspace || plan.refines || fraction >= widest_part) return std::nullopt;
  return 3 + 5 * fraction + matrices_beside(args, generalized);
}

double Sizing::bytes_for(double count) const { return count * matrix_bytes + overhead_bytes; }

Size choose_grid(const Workload& work, Index ranks) {
  const Size size = working_size(work);
  Size best{1, ranks};
  for (Index divisor = 1; divisor * divisor <= ranks; ++divisor) {
    if (ranks % divisor != 0) continue;
    // On a tie the flatter grid stays: ScaLAPACK's reductions run along the columns.
    for (const Size grid : {Size{divisor, ranks / divisor}, Size{ranks / divisor, divisor}}) {
      if (traffic(size, grid) < traffic(size, best)) best = grid;
    }
  }
  return best;
}

bool is_awkward(const Workload& work, Size grid) {
  const Size size = working_size(work);
  const auto ranks = static_cast<double>(grid.rows * grid.columns);
  const double ideal_rows =
      std::clamp(std::sqrt(ranks * static_cast<double>(size.rows) / static_cast<double>(size.columns)), 1.0, ranks);
  return traffic(size, grid) > 2 * traffic(size, ideal_rows, ranks / ideal_rows);
}

Sizing size_job(const Workload& work, Size grid) {
  const Size size = working_size(work);
  const Index block =
      work.block > 0 ? work.block : detail::balanced_block(size.rows, size.columns, grid.rows, grid.columns);
  Sizing sizing{grid, {block, block}};
  // A wide matrix is read onto a grid that suits its transpose. Thinner blocks spread its few rows over that grid.
  if (work.block == 0 && size.rows != work.size.rows && grid.rows > 1) {
    sizing.block.rows = std::clamp<Index>(work.size.rows / (8 * grid.rows), 1, block);
  }
  const double entries =
      std::max(local_entries(work.size, sizing.block, grid), local_entries(size, {block, block}, grid));
  sizing.matrix_bytes = entries * (work.complex ? 16 : 8);
  sizing.matrices = work.matrices;
  if (work.kept_columns > 0) {
    sizing.matrices -=
        1 - largest_share(work.kept_columns, block, grid.columns) / largest_share(size.columns, block, grid.columns);
  }
  sizing.bytes = sizing.bytes_for(sizing.matrices);
  if (work.solves) {
    // While the band is held, with its factors, three local matrices are not. On very many ranks it is the larger.
    constexpr double band_vectors = 160;
    const double band_bytes = band_vectors * static_cast<double>(size.columns) * (work.complex ? 16 : 8);
    sizing.bytes += std::max(band_bytes - 3 * sizing.matrix_bytes, 0.0);
  }
  const detail::Footprint job{size.rows,    size.columns,      block, grid.rows, grid.columns,
                              work.complex, work.preconditions};
  sizing.fits_integers =
      work.solves ? entries <= largest_int && fits_32_bits(job) : std::max(size.rows, size.columns) <= largest_int;
  return sizing;
}

std::optional<Index> ranks_that_fit(const Workload& work, double bytes_per_rank) {
  constexpr Index most_ranks = Index{1} << 24;
  // Eight counts to each doubling: 1, 2, …, 16, 18, …, 32, 36, …
  const auto stride = [](Index ranks) {
    return std::max<Index>(1, std::bit_floor(static_cast<std::uint64_t>(ranks)) / 8);
  };
  for (Index ranks = 1; ranks <= most_ranks; ranks += stride(ranks)) {
    const Sizing sizing = size_job(work, choose_grid(work, ranks));
    if (sizing.fits_integers && sizing.bytes <= bytes_per_rank) return ranks;
  }
  return std::nullopt;
}

}  // namespace lili::cli
