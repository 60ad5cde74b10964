/// The text that follows the options in each --help.
#pragma once

namespace lili::cli::help {

inline constexpr const char* program = R"(Examples:
  mpirun -n 4 lili generate random --size 2000 -o A.h5
  mpirun -n 4 lili eig A.h5 -o result.h5
  mpirun -n 4 lili verify result.h5 A.h5
  lili svd table.csv

Exit status:
  0  converged
  1  a failure while running, or verify found a bad result
  2  bad arguments or bad input
  3  --max-steps reached; the result so far is written
  4  stopped by a signal, with a checkpoint saved

'lili COMMAND --help' lists the options of a command.)";

inline constexpr const char* eig = R"(Examples:
  lili eig A.mtx                                            print the eigenvalues
  mpirun -n 16 lili eig A.h5 -o result.h5                   values, error bounds and vectors
  mpirun -n 16 lili eig H.h5 S.h5 -o result.h5              H x = lambda S x
  mpirun -n 16 lili eig A.h5 --lowest 200 -o result.h5      the lowest 200 pairs
  mpirun -n 16 lili eig A.h5 --between -3:5                 print the values in (-3, 5]
  mpirun -n 16 lili eig A.h5 --accuracy relative            the smallest values right as well
  mpirun -n 16 lili eig A2.h5 --start-from r1.h5 -o r2.h5   reuse the vectors of a nearby matrix
  lili eig --dry-run --size 100000 --ranks 1024             plan a job)";

inline constexpr const char* svd = R"(Examples:
  lili svd table.csv                                  print the singular values
  mpirun -n 16 lili svd A.h5 -o result.h5             values, error bounds and thin factors
  mpirun -n 16 lili svd A.h5 --largest 50 -o r.h5     the leading 50 triplets
  mpirun -n 16 lili svd A.npy --accuracy relative     the smallest values right as well
  lili svd --dry-run --size 1000000x5000 --ranks 256  plan a job)";

inline constexpr const char* generate = R"(Examples:
  lili generate cluster --size 1000 --alpha 0.01 -o A.h5
  lili generate geometric --size 3000x2000 --condition 1e14 --complex -o A.h5)";

inline constexpr const char* verify = R"(Give the --dataset and --transpose that the solve had.
For part of a spectrum, all values are computed again, to check that none is missing.
The exit status is 0 for a good result and 1 for a bad one.

Examples:
  mpirun -n 16 lili verify result.h5 A.h5
  mpirun -n 16 lili verify result.h5 H.h5 S.h5)";

}  // namespace lili::cli::help
