/// The calls of the OpenMP runtime, or what they come to in a build without it.
#pragma once

#ifdef _OPENMP
#include <omp.h>
#else
inline int omp_get_max_threads() { return 1; }
inline void omp_set_num_threads(int /*count*/) {}
inline int omp_get_dynamic() { return 0; }
inline int omp_get_thread_limit() { return 1; }
inline int omp_get_num_places() { return 0; }
inline int omp_get_place_num_procs(int /*place*/) { return 0; }
inline void omp_get_place_proc_ids(int /*place*/, int* /*processors*/) {}
#endif
