/// A host with OpenBLAS 0.3.34 for OpenMP. Its jobs wait for each other, so a call hangs if it has fewer threads than
/// jobs.
#include <gtest/gtest.h>
#include <omp.h>

#include <atomic>
#include <thread>

#include "backend/threads.hpp"

namespace {
std::atomic<int> of_process;
std::atomic<bool> follows_openmp;
}  // namespace

#pragma GCC visibility push(default)
extern "C" {
int openblas_get_parallel() { return 2; }
int openblas_get_num_threads() { return of_process; }
void goto_set_num_threads(int count) { of_process = count; }
void openblas_set_num_threads(int count) {
  follows_openmp = false;
  of_process = count;
}
}
#pragma GCC visibility pop

namespace lili::detail {
namespace {

constexpr int hangs = -1;

/// The threads of a call of the BLAS from here.
int blas_call() {
  if (follows_openmp) {
    if (omp_in_parallel() != 0 || omp_get_max_threads() == 1) return 1;
    of_process = omp_get_max_threads();
  }
  const int jobs = of_process;
  std::atomic<int> threads = 0;
#pragma omp parallel
  ++threads;
  return threads < jobs ? hangs : jobs;
}

int blas_call_in_a_region() {
  int threads = 0;
#pragma omp parallel num_threads(2)
#pragma omp single
  threads = blas_call();
  return threads;
}

struct OpenBlasForOpenMp : testing::Test {
  OpenBlasForOpenMp() {
    follows_openmp = true;
    of_process = 4;
    omp_set_num_threads(4);
    omp_set_dynamic(0);
    omp_set_max_active_levels(1);
  }
};

TEST_F(OpenBlasForOpenMp, TakesMoreThreadsThanTheRankBeganWith) {
  of_process = 1;
  omp_set_num_threads(1);
  set_blas_threads(3);
  EXPECT_EQ(blas_threads(), 3);
  EXPECT_EQ(blas_call(), 3);
}

TEST_F(OpenBlasForOpenMp, HasThreadsOnlyDuringALoan) {
  omp_set_num_threads(2);
  {
    const Team team(3);
    EXPECT_EQ(blas_call(), 1);
    {
      const Team::Loan loan;
      EXPECT_EQ(blas_call(), 3);
    }
    EXPECT_EQ(blas_call(), 1);
  }
  EXPECT_EQ(of_process, 4);
  EXPECT_EQ(blas_call(), 2);
}

TEST_F(OpenBlasForOpenMp, StillFollowsTheHostsOpenMpAfterASolve) {
  { const Team team(4); }
  EXPECT_EQ(blas_call_in_a_region(), 1);
  omp_set_num_threads(2);
  EXPECT_EQ(blas_call(), 2);
}

TEST_F(OpenBlasForOpenMp, KeepsANumberThatTheHostHasFixed) {
  openblas_set_num_threads(3);
  {
    const Team team(2);
    EXPECT_EQ(blas_call_in_a_region(), 1);
    const Team::Loan loan;
    EXPECT_NE(blas_call(), hangs);
    std::thread([] { EXPECT_EQ(blas_call_in_a_region(), 1); }).join();
  }
  EXPECT_EQ(blas_call(), 3);
}

TEST_F(OpenBlasForOpenMp, IsLentOnlyThreadsThatOpenMpWillGive) {
  constexpr int over_the_limit = 12;  // CMakeLists.txt sets OMP_THREAD_LIMIT
  const Team team(over_the_limit);
  for (const int dynamic : {0, 1}) {
    omp_set_dynamic(dynamic);
    const Team::Loan loan;
    EXPECT_NE(blas_call(), hangs);
  }
}

}  // namespace
}  // namespace lili::detail
