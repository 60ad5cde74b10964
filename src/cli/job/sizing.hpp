/// The grid and the memory of a job: arithmetic on sizes, with no communication.
#pragma once

#include <optional>

#include "cli/parse/arguments.hpp"
#include "solve/plan.hpp"

namespace lili::cli {

struct Workload {
  Size size;
  bool complex = false;
  int matrices = 1;            ///< the most that are held at once
  bool solves = false;         ///< then a wide matrix is transposed, and ScaLAPACK's limits apply
  bool preconditions = false;  ///< ScaLAPACK's eigensolver may run
  Index block = 0;             ///< 0: lili's choice
  Index kept_columns = 0;      ///< the width of the output among `matrices`, if a part makes it narrower
};

/// The matrices that `eig` or `svd` holds at once, its input and output included.
int matrices_held(const Arguments& args, bool generalized);

/// What `eig` normally holds for `count` of n values, or nothing if it normally solves in full.
std::optional<double> matrices_usual(const Arguments& args, const detail::Plan& plan, bool generalized, Index count,
                                     Index n);

struct Sizing {
  Size grid;
  Size block;                 ///< of the matrix as it is read
  double matrix_bytes = 0;    ///< the largest local matrix
  double matrices = 0;        ///< how many of those are held at once
  double bytes = 0;           ///< on the rank that needs most
  bool fits_integers = true;  ///< no size passes a library's 32-bit limit

  /// What a rank needs for so many local matrices.
  [[nodiscard]] double bytes_for(double count) const;
  [[nodiscard]] Index ranks() const { return grid.rows * grid.columns; }
};

/// The grid on which the products send least.
Size choose_grid(const Workload& work, Index ranks);

/// Whether a rank count nearby would have a far better grid, as it does for a large prime.
bool is_awkward(const Workload& work, Size grid);

Sizing size_job(const Workload& work, Size grid);

/// A round rank count, close to the least, at which the job fits into `bytes_per_rank` and into 32 bits.
std::optional<Index> ranks_that_fit(const Workload& work, double bytes_per_rank);

}  // namespace lili::cli
