/// A host with MKL, in which a thread may have a number of its own that overrides that of the process.
#include <gtest/gtest.h>

#include <atomic>
#include <thread>
#include <utility>
#include <vector>

#include "backend/threads.hpp"

namespace {
std::atomic<int> of_process = 4;
thread_local int of_thread = 0;
}  // namespace

#pragma GCC visibility push(default)
extern "C" {
int MKL_Get_Max_Threads() { return of_thread > 0 ? of_thread : of_process.load(); }
void MKL_Set_Num_Threads(int count) { of_process = count; }
int MKL_Set_Num_Threads_Local(int count) { return std::exchange(of_thread, count); }
}
#pragma GCC visibility pop

namespace lili::detail {
namespace {

TEST(Mkl, RunsOnOneThreadInEachWorkerAndGetsBothNumbersBack) {
  for (const int own : {0, 2}) {
    MKL_Set_Num_Threads_Local(own);
    std::vector<int> seen(3);
    {
      const Team team(3);
      EXPECT_EQ(SerialBlas::hosts_threads(), own > 0 ? own : 4);
      in_parallel(3, [&](Index part) { seen[part] = MKL_Get_Max_Threads(); });
      EXPECT_EQ(seen, std::vector<int>(3, 1));
      {
        const Team::Loan loan;
        EXPECT_EQ(MKL_Get_Max_Threads(), 3);
      }
      EXPECT_EQ(MKL_Get_Max_Threads(), 1);
    }
    EXPECT_EQ(of_process, 4);
    EXPECT_EQ(MKL_Set_Num_Threads_Local(0), own);
#pragma omp parallel for num_threads(3) schedule(static, 1)
    for (int k = 0; k < 3; ++k) seen[k] = of_thread;
    EXPECT_EQ(seen, std::vector<int>(3, 0));
  }
}

TEST(Mkl, KeepsItsThreadsForTheHostsOtherThreads) {
  const Team team(3);
  std::thread([] { EXPECT_EQ(MKL_Get_Max_Threads(), 4); }).join();
}

}  // namespace
}  // namespace lili::detail
