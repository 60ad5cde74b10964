/// What the C interface refuses, and that calls leave nothing behind whether they succeed or fail.
#include <malloc.h>

#include <fstream>
#include <limits>

#include "capi/blacs_array.hpp"
#include "lili/lili.h"

extern "C" {
void pb_topget_(const int* context, const char* operation, const char* scope, char* topology);
void pb_topset_(const int* context, const char* operation, const char* scope, const char* topology);
}

namespace lili::test {
namespace {

/// A sound call, for a test to spoil.
struct Call {
  explicit Call(const Context& context) : a(context, random_hermitian<double>(n, 1, 3.0)), z(a) {}

  int eig() { return lili_deig(jobz, uplo, n, C_ARGS(a), w.data(), C_ARGS(z), nullptr, &options, nullptr); }
  int geig(const lili_metric* metric) {
    return lili_dgeig(jobz, uplo, n, C_ARGS(a), metric, w.data(), C_ARGS(z), nullptr, &options, nullptr);
  }
  int svd() {
    return lili_dsvd('N', jobz, n, n, C_ARGS(a), w.data(), C_ARGS(z), C_ARGS(z), nullptr, &options, nullptr);
  }
  int factor(lili_metric** metric) { return lili_dmetric(uplo, n, C_ARGS(a), metric, &options); }

  char jobz = 'V';
  char uplo = 'A';
  int n = 12;
  Array<double> a;
  Array<double> z;
  std::vector<double> w = std::vector<double>(n, -1);
  lili_options options{};
};

void expect_failure(int status, int expected, const std::string& words) {
  EXPECT_EQ(status, expected) << words;
  EXPECT_NE(std::string(lili_message()).find(words), std::string::npos) << lili_message() << "\nlacks: " << words;
}

TEST(CFailures, AFaultOnOneRankIsReportedOnAllAndNothingIsWritten) {
  struct Case {
    void (*spoil)(Call&);
    const char* words;
    int status = LILI_BAD_ARGUMENT;
  };
  const std::vector<Case> cases{
      {[](Call& c) { c.jobz = 'X'; }, "jobz must be"},
      {[](Call& c) { c.jobz = 'N'; }, "jobz is not the same"},
      {[](Call& c) { c.uplo = 'L'; }, "uplo is not the same"},
      {[](Call& c) { c.n = -1; }, "n is -1"},
      {[](Call& c) { c.n = 0; }, "n is not the same"},
      {[](Call& c) { c.n = std::numeric_limits<int>::max(); }, "passes M in desca = 12"},
      {[](Call& c) { c.a.row = 0; }, "ia is 0"},
      {[](Call& c) { c.z.column = 2; }, "from jz = 2 on passes N in descz"},
      {[](Call& c) { c.a.descriptor[0] = 501; }, "DTYPE in desca"},
      {[](Call& c) { c.z.descriptor[1] += 1; }, "CTXT in descz"},
      {[](Call& c) { c.a.descriptor[4] = 0; }, "MB in desca is 0"},
      {[](Call& c) { c.z.descriptor[5] = 5; }, "NB in descz is not the same"},
      {[](Call& c) { c.a.descriptor[6] = 2; }, "RSRC in desca is 2; it must be at most 1"},
      {[](Call& c) { c.z.descriptor[8] = 3; }, "LLD in descz is 3 on process (1, 1); it must be at least 4"},
      {[](Call& c) { c.a.local = std::vector<double>(); }, "a is a null pointer"},
      {[](Call& c) { c.w = std::vector<double>(); }, "w is a null pointer"},
      {[](Call& c) { c.options.accuracy = 2; }, "options.accuracy"},
      {[](Call& c) { c.options.preconditioner = -1; }, "options.preconditioner"},
      {[](Call& c) { c.options.max_steps = -1; }, "options.max_steps"},
      {[](Call& c) { c.options.warm_start = 1; }, "options.warm_start is not the same"},
      {[](Call& c) { *std::rbegin(c.options.reserved) = 1; }, "newer lili"},
      {[](Call& c) { c.options.pivot = 4; }, "options.pivot is not one"},
      {[](Call& c) { c.options.orthogonalization = 2; }, "options.orthogonalization"},
      {[](Call& c) { c.options.tolerance = 1e-3; }, "options"},
      {[](Call& c) { c.a.local[0] = std::nan(""); }, "NaN", LILI_NOT_FINITE},
      {[](Call& c) { c.a.local[1] += 1; }, "symmetric", LILI_NOT_SYMMETRIC},
  };
  on_context(2, 2, "Row", [&](const Context& context) {
    for (const Case& test : cases) {
      Call call(context);
      if (context.last()) test.spoil(call);
      const std::vector<double> z = call.z.local;
      const std::vector<double> w = call.w;
      expect_failure(call.eig(), test.status, test.words);
      EXPECT_EQ(call.z.local, z);
      EXPECT_EQ(call.w, w);
    }
    EXPECT_EQ(Call(context).eig(), LILI_SUCCESS);
    EXPECT_STREQ(lili_message(), "");
  });
}

TEST(CFailures, APartMustSuitTheSpectrumAndTheOutput) {
  on_context(2, 2, "Row", [](const Context& context) {
    Call call(context);
    call.z = Array<double>(context, Dense<double>(call.n, 3));
    const auto refused = [&](const lili_part& part, const char* words) {
      int found = -1;
      expect_failure(lili_deig_part('V', 'L', call.n, C_ARGS(call.a), part, &found, call.w.data(), C_ARGS(call.z),
                                    nullptr, nullptr, nullptr),
                     LILI_BAD_ARGUMENT, words);
      EXPECT_EQ(found, 0);
      EXPECT_EQ(call.w[0], -1);
    };
    refused(lili_lowest(0), "from 1 to 12");
    refused(lili_largest(13), "from 1 to 12");
    refused(lili_indices(3, 2), "within 1 to 12");
    refused(lili_indices(std::numeric_limits<int>::min(), std::numeric_limits<int>::max()), "within 1 to 12");
    refused(lili_between(1, std::nan("")), "lower end");
    refused({.kind = 7}, "part.kind");
    refused(lili_lowest_between(0, 0, 1), "at least 1");
    refused(lili_lowest(context.last() ? 2 : 3), "different parts");
    refused(lili_lowest(4), "is 4, which from jz = 1 on passes N in descz = 3");
    refused(lili_between(0, 10), "holds 12 values");
  });
}

TEST(CFailures, TheSymmetryToleranceCanBeWidened) {
  on_context(1, 1, "Row", [](const Context& context) {
    Call call(context);
    call.a.local[1] += 1e-9;
    EXPECT_EQ(call.eig(), LILI_NOT_SYMMETRIC);
    call.options.symmetry_tolerance = 1e-8;
    EXPECT_EQ(call.eig(), LILI_SUCCESS);
  });
}

TEST(CFailures, AMetricMustBeDefiniteAndFitTheProblem) {
  on_context(2, 2, "Row", [](const Context& context) {
    Call call(context);
    lili_metric* metric = nullptr;
    EXPECT_EQ(call.factor(&metric), LILI_SUCCESS);
    expect_failure(call.geig(context.last() ? nullptr : metric), LILI_BAD_ARGUMENT, "metric is a null pointer");
    call.n = 11;
    expect_failure(call.geig(metric), LILI_BAD_ARGUMENT, "order 12, but n is 11");
    const Context other(context.comm, 2, 2, "Column");
    expect_failure(Call(other).geig(metric), LILI_BAD_ARGUMENT, "another grid");
    Array<Complex> a(context, random_hermitian<Complex>(12, 2));
    expect_failure(lili_zgeig('V', 'L', 12, C_ARGS(a), metric, call.w.data(), C_ARGS(a), nullptr, nullptr, nullptr),
                   LILI_BAD_ARGUMENT, "metric is real");
    lili_metric_free(metric);

    if (context.last()) call.a.local[0] = -1;
    expect_failure(call.factor(&metric), LILI_NOT_DEFINITE, "positive definite");
    EXPECT_EQ(metric, nullptr);
    lili_metric_free(metric);
  });
}

TEST(CFailures, AShiftTakesTheBThatIsRefusedWithoutOne) {
  on_context(2, 2, "Row", [](const Context& context) {
    Dense<double> masses = identity<double>(12);
    masses(3, 3) = masses(8, 8) = 0;
    Array<double> a(context, random_hermitian<double>(12, 2, 2.5));
    Array<double> b(context, masses);
    lili_metric* metric = nullptr;
    lili_options options{};
    expect_failure(lili_dmetric('L', 12, C_ARGS(b), &metric, &options), LILI_NOT_DEFINITE, "LILI_SHIFT_AUTOMATIC");
    options.shift_mode = LILI_SHIFT_AUTOMATIC;
    EXPECT_EQ(lili_dmetric('L', 12, C_ARGS(b), &metric, &options), LILI_SUCCESS);
    std::vector<double> w(12, -1);
    lili_report report{};
    EXPECT_EQ(lili_dgeig('V', 'L', 12, C_ARGS(a), metric, w.data(), C_ARGS(b), nullptr, &options, &report),
              LILI_SUCCESS);
    EXPECT_EQ(report.dropped, 2);
    EXPECT_STREQ(lili_message(), "the spectrum has 2 values fewer than n");
    EXPECT_EQ(std::ranges::count(w, -1), 2);
    lili_metric_free(metric);
  });
}

TEST(CFailures, TheSvdHasNoWarmStart) {
  on_context(1, 2, "Row", [](const Context& context) {
    Call call(context);
    call.options.warm_start = 1;
    expect_failure(call.svd(), LILI_BAD_ARGUMENT, "eigenproblems only");
  });
}

TEST(CEdges, EmptyProblemsSucceed) {
  on_context(2, 1, "Row", [](const Context& context) {
    Call call(context);
    call.n = 0;
    lili_metric* metric = nullptr;
    EXPECT_EQ(call.factor(&metric), LILI_SUCCESS);
    EXPECT_EQ((std::array{call.eig(), call.svd(), call.geig(metric)}), (std::array{0, 0, 0}));
    EXPECT_EQ(call.w[0], -1);
    lili_metric_free(metric);
  });
}

TEST(CEdges, ARankWithoutColumnsMayGiveAnyLeadingDimension) {
  on_context(1, 2, "Row", [](const Context& context) {
    Call call(context);
    call.a = Array<double>(context, random_hermitian<double>(12, 1), {16, 16});
    if (context.last()) call.a.descriptor[8] = 1;
    EXPECT_EQ(call.eig(), LILI_SUCCESS) << lili_message();
  });
}

TEST(CEdges, RanksOutsideTheContextReturnAtOnce) {
  on_context(3, 1, "Row", [](const Context& three) {
    const Context two(three.comm, 1, 2);
    if (two.row >= 0) {
      EXPECT_EQ(Call(two).eig(), LILI_SUCCESS);
    } else {
      Call call(three);
      call.a.descriptor[1] = two.handle;
      expect_failure(call.eig(), LILI_OUTSIDE_GRID, "not in");
    }
  });
  expect_failure(
      lili_deig('N', 'L', 1, nullptr, 1, 1, nullptr, nullptr, nullptr, 1, 1, nullptr, nullptr, nullptr, nullptr),
      LILI_BAD_ARGUMENT, "null pointer");
}

TEST(CHost, ASystemHandleThatTheCallerHoldsStaysValid) {
  on_context(1, 2, "Row", [](const Context& context) {
    int system = 0;
    Cblacs_get(context.handle, 10, &system);
    MPI_Comm comm = Cblacs2sys_handle(system);
    EXPECT_EQ(Call(context).eig(), LILI_SUCCESS);
    EXPECT_EQ(Cblacs2sys_handle(system), comm);
    Cfree_blacs_system_handle(system);
  });
}

/// Ranks that are left with different topologies deadlock in the caller's next pdgemm.
TEST(CHost, TheCallersPblasTopologiesStayAsTheyWere) {
  on_context(2, 2, "Row", [](const Context& context) {
    const auto topologies = [&] {
      std::string all(6, '?');
      for (int k = 0; k < 6; ++k) pb_topget_(&context.handle, &"BC"[k / 3], &"RCA"[k % 3], &all[k]);
      return all;
    };
    pb_topset_(&context.handle, "B", "C", "S");
    const std::string before = topologies();
    for (const int m : {25, 100}) {
      Array<double> zero(context, Dense<double>(m, 25));
      Array<double> u(context, Dense<double>(m, 25));
      std::vector<double> s(25);
      EXPECT_EQ(lili_dsvd('V', 'N', m, 25, C_ARGS(zero), s.data(), C_ARGS(u), nullptr, 0, 0, nullptr, nullptr, nullptr,
                          nullptr),
                0);
      EXPECT_EQ(topologies(), before);
    }
    EXPECT_EQ(Call(context).eig(), LILI_SUCCESS);
    EXPECT_EQ(topologies(), before);
    pb_topset_(&context.handle, "B", "C", " ");
  });
}

void call_everything(const Context& context) {
  Call call(context);
  lili_metric* metric = nullptr;
  EXPECT_EQ(call.factor(&metric), LILI_SUCCESS);
  EXPECT_EQ((std::array{call.eig(), call.svd(), call.geig(metric)}), (std::array{0, 0, 0}));
  call.options.accuracy = LILI_ACCURACY_RELATIVE;
  EXPECT_EQ(call.eig(), LILI_SUCCESS);
  lili_metric_free(metric);
  if (context.row == 0 && context.column == 0) call.a.local[0] = -1;
  EXPECT_EQ(call.factor(&metric), LILI_NOT_DEFINITE);
  if (context.last()) call.a.local[0] = std::nan("");
  EXPECT_EQ(call.eig(), LILI_NOT_FINITE);
  call.n = -1;
  EXPECT_EQ(call.svd(), LILI_BAD_ARGUMENT);
}

TEST(CLeaks, RepeatedCallsLeaveNoContextsCommunicatorsOrOtherHandles) {
  on_context(2, 2, "Column", [](const Context& context) {
    call_everything(context);
    const auto before = next_handles(context);
    for (int round = 0; round < 10; ++round) call_everything(context);
    EXPECT_EQ(next_handles(context), before);
  });
}

TEST(CLeaks, AContextTakesItsGridAlongUnlessAMetricHoldsIt) {
  on_context(2, 2, "Row", [](const Context& outer) {
    const auto before = next_handles(outer);
    for (const int rows : {1, 2, 4, 2}) {
      lili_metric* metric = nullptr;
      EXPECT_EQ(Call(Context(outer.comm, rows, 4 / rows)).factor(&metric), LILI_SUCCESS);
      EXPECT_EQ(Call(Context(outer.comm, rows, 4 / rows)).geig(metric), LILI_SUCCESS) << lili_message();
      lili_metric_free(metric);
    }
    EXPECT_EQ(next_handles(outer), before);
  });
}

TEST(CLeaks, RepeatedCallsLeaveNoMemory) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "the sanitizer holds freed memory back";
#endif
  const auto heap_bytes = [] { return static_cast<Index>(mallinfo2().uordblks); };
  const auto mapped_pages = [] {
    Index pages = 0;
    std::ifstream("/proc/self/statm") >> pages;
    return pages;
  };
  on_context(1, 2, "Row", [&](const Context& context) {
    // MPI's pools grow now and then; a leak grows in every round. The large solve takes mapped memory.
    Index least_heap_growth = std::numeric_limits<Index>::max();
    Index least_mapped_growth = least_heap_growth;
    constexpr int n = 600;
    Array<double> large(context, identity<double>(n), {64, 64});
    std::vector<double> w(n);
    for (int round = 0; round < 12; ++round) {
      const Index heap = heap_bytes();
      const Index mapped = mapped_pages();
      call_everything(context);
      EXPECT_EQ(lili_deig('V', 'L', n, C_ARGS(large), w.data(), C_ARGS(large), nullptr, nullptr, nullptr), 0);
      least_heap_growth = std::min(least_heap_growth, heap_bytes() - heap);
      least_mapped_growth = std::min(least_mapped_growth, mapped_pages() - mapped);
    }
    EXPECT_LE(least_heap_growth, 0);
    EXPECT_LE(least_mapped_growth, 0);
  });
}

}  // namespace
}  // namespace lili::test
