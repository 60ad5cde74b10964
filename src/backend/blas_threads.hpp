/// The BLAS's own threads. Their controls are looked up at run time, so that lili links against any BLAS.
#pragma once

#include "backend/comm.hpp"

namespace lili::detail {

/// The threads that the BLAS uses on this rank, or 0 if it does not tell.
int blas_threads();
/// Sets them for the whole process, and for good.
void set_blas_threads(int count);

/// While one exists, the BLAS runs on one thread: for the calls of this thread if it can tell threads apart, as MKL
/// can, and else for the whole process. Afterwards the BLAS and OpenMP have the host's settings again.
class SerialBlas {
 public:
  SerialBlas();
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;
  ~SerialBlas();

  /// What `blas_threads` would be if none existed.
  static int hosts_threads();
  /// Changes the number, for a thread that has one.
  static void allow(int count);

  /// Extends it to another thread, which works for the one that has it.
  class Worker {
   public:
    Worker();
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;
    ~Worker();

   private:
    int before_;
  };

 private:
  int openmp_before_;
  int local_before_ = 0;
};

/// Whether `set_blas_threads` has an effect, and several threads may call the BLAS at once.
bool blas_allows_threads();

/// The threads that the environment asks of OpenMP, or 0 if it names no number.
int requested_openmp_threads();

/// Gives the BLAS as many threads as this rank has cores to itself, unless the environment sets a number.
/// Left alone, a BLAS starts a thread per core in every rank. Collective.
void limit_blas_threads(const Comm& world);

}  // namespace lili::detail
