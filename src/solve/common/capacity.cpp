#include "solve/common/capacity.hpp"

#include <limits>

#include "backend/scalapack.hpp"
#include "matrix/matrix.hpp"

namespace lili::detail {
namespace {

constexpr Index largest_int = std::numeric_limits<int>::max();

bool eigensolver_fits(Index n, const Footprint& job) {
  const Index rows = ceil_div(ceil_div(n, default_block), job.grid_rows) * default_block;
  const Index columns = ceil_div(ceil_div(n, default_block), job.grid_columns) * default_block;
  if (static_cast<double>(rows) * static_cast<double>(columns) > largest_int) return false;
  return eigensolver_workspace(n, default_block, rows, columns) + (job.complex ? rows * columns : 0) <= largest_int;
}

}  // namespace

bool fits_32_bits(const Footprint& job) {
  constexpr Index narrowest_panel = 16;  // of a product, however tall the matrix
  const Index longer = std::max(job.rows, job.columns);
  const Index shorter = std::min(job.rows, job.columns);
  if (longer > largest_int) return false;
  const double columns = std::max(largest_share(shorter, job.block, job.grid_columns),
                                  static_cast<double>(std::min(shorter, narrowest_panel)));
  return largest_share(longer, job.block, job.grid_rows) * columns <= largest_int &&
         (!job.preconditions || eigensolver_fits(shorter, job));
}

}  // namespace lili::detail
