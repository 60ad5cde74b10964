/// A host whose BLAS has one number for the process, passes it on to OpenMP, and shares OpenMP's workers.
#include <gtest/gtest.h>
#include <omp.h>

#include <atomic>
#include <cfenv>
#include <thread>
#include <vector>

#include "backend/threads.hpp"

namespace {
std::atomic<int> of_process = 4;
}  // namespace

#pragma GCC visibility push(default)
extern "C" {
int openblas_get_num_threads() { return of_process; }
void openblas_set_num_threads(int count) {
  of_process = count;
  omp_set_num_threads(count);
}
}
#pragma GCC visibility pop

namespace lili::detail {
namespace {

/// GCC's runtime keeps workers for each thread that starts regions, so a new thread has none yet.
template <class Host>
void as_new_host(Host host) {
  std::thread(host).join();
}

std::vector<int> rounding_of_workers(int threads) {
  std::vector<int> modes(threads);
#pragma omp parallel num_threads(threads)
  modes[omp_get_thread_num()] = std::fegetround();
  return modes;
}

TEST(OpenBlas, EachSolvingThreadGetsItsOpenMpNumberBack) {
  omp_set_num_threads(7);
  {
    const Team team(3);
    as_new_host([] {
      omp_set_num_threads(5);
      { const Team second(2); }
      EXPECT_EQ(omp_get_max_threads(), 5);
    });
    EXPECT_EQ(of_process, 1);
    const Team::Loan loan;
    EXPECT_EQ(of_process, 3);
  }
  EXPECT_EQ(omp_get_max_threads(), 7);
  EXPECT_EQ(of_process, 4);
}

TEST(Workers, ThoseThatLiliStartsGetTheHostsMode) {
  as_new_host([] {
    std::fesetround(FE_UPWARD);
    {
      const DefaultArithmetic arithmetic;
      const Team team(3);
      std::vector<int> modes(3, -1);
      in_parallel(3, [&](Index part) { modes[part] = std::fegetround(); });
      EXPECT_EQ(modes, std::vector<int>(3, FE_TONEAREST));
    }
    EXPECT_EQ(rounding_of_workers(3), std::vector<int>(3, FE_UPWARD));
  });
}

TEST(Workers, TheBlasHasThemInTheDefaultModeAndMayEndAndStartSome) {
  as_new_host([] {
    std::fesetround(FE_UPWARD);
    EXPECT_EQ(rounding_of_workers(4), std::vector<int>(4, FE_UPWARD));
    {
      const DefaultArithmetic arithmetic;
      const Team team(4);
      { const Team nested(4); }
      const Team::Loan loan;
      for (const int threads : {4, 2, 4})
        EXPECT_EQ(rounding_of_workers(threads), std::vector<int>(threads, FE_TONEAREST));
    }
    EXPECT_EQ(rounding_of_workers(4), std::vector<int>(4, FE_UPWARD));
  });
}

}  // namespace
}  // namespace lili::detail
