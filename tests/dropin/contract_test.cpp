/// The drop-in, linked first, against ScaLAPACK's own routines in the same process.
#include <dlfcn.h>

#include <cstdlib>
#include <utility>

#include "capi/blacs_array.hpp"

namespace {

using lili::test::Complex;
using In = const int*;
using Refusal = std::pair<std::string, int>;

Refusal last_refusal;

}  // namespace

extern "C" {
void pdsyev_(const char*, const char*, In, double*, In, In, In, double*, double*, In, In, In, double*, In, int*);
void pdsyevd_(const char*, const char*, In, double*, In, In, In, double*, double*, In, In, In, double*, In, int*, In,
              int*);
void pzheevd_(const char*, const char*, In, Complex*, In, In, In, double*, Complex*, In, In, In, Complex*, In, double*,
              In, int*, In, int*);
void pdgesvd_(const char*, const char*, In, In, double*, In, In, In, double*, double*, In, In, In, double*, In, In, In,
              double*, In, int*);

/// Replaces ScaLAPACK's error handler, as programs may.
LILI_API void pxerbla_(In /*context*/, const char* routine, In position, std::size_t length) {
  last_refusal = {std::string(routine, length), *position};
}
}

namespace lili::test {
namespace {

enum class From { drop_in, scalapack };

template <class Function>
Function* pick(From from, Function* drop_in, const char* name) {
  if (from == From::drop_in) return drop_in;
  static void* const library = [] {
    Dl_info info{};
    dladdr(dlsym(RTLD_DEFAULT, "pdsytrd_"), &info);
    return dlopen(info.dli_fname, RTLD_NOW);
  }();
  auto* original = reinterpret_cast<Function*>(dlsym(library, name));
  EXPECT_NE(original, drop_in);
  return original;
}

const std::array<std::string, 4> routines{"PDSYEV", "PDSYEVD", "PZHEEVD", "PDGESVD"};

/// The arguments of all four routines; it starts as a workspace query. U is `z`.
struct Call {
  Call(const Context& context, std::string name, int rows = 12, int columns = 12, const Storage& at = {})
      : routine(std::move(name)),
        m(rows),
        n(columns),
        second(routine == "PDGESVD" ? 'V' : 'L'),
        a(context, m == n ? random_hermitian<double>(n, 1) : random_matrix<double>(m, n, 1), at),
        z(context, Dense<double>(m, std::min(m, n)), at),
        vt(context, Dense<double>(std::min(m, n), n), at),
        complex_a(context, random_hermitian<Complex>(n, 1), at),
        complex_z(context, Dense<Complex>(n, n), at),
        values(std::min(m, n)) {}

  int run(From from = From::drop_in) {
    std::vector<double> work(std::max({1, lengths[0], lengths[1]}));
    std::vector<Complex> complex_work(std::max(1, lengths[0]));
    std::vector<int> iwork(std::max({1, lengths[1], lengths[2]}));
    const int* length = lengths.data();
    int info = 99;
    last_refusal = {};
    if (routine == "PDSYEV") {
      pick(from, pdsyev_, "pdsyev_")(&job, &second, &n, FORTRAN_ARGS(a), values.data(), FORTRAN_ARGS(z), work.data(),
                                     length, &info);
      announced = {static_cast<int>(work[0]), 0, 0};
    } else if (routine == "PDSYEVD") {
      pick(from, pdsyevd_, "pdsyevd_")(&job, &second, &n, FORTRAN_ARGS(a), values.data(), FORTRAN_ARGS(z), work.data(),
                                       length, iwork.data(), length + 1, &info);
      announced = {static_cast<int>(work[0]), iwork[0], 0};
    } else if (routine == "PZHEEVD") {
      pick(from, pzheevd_, "pzheevd_")(&job, &second, &n, complex_a.local.data(), &a.row, &a.column,
                                       a.descriptor.data(), values.data(), complex_z.local.data(), &z.row, &z.column,
                                       z.descriptor.data(), complex_work.data(), length, work.data(), length + 1,
                                       iwork.data(), length + 2, &info);
      announced = {static_cast<int>(complex_work[0].real()), static_cast<int>(work[0]), iwork[0]};
    } else {
      pick(from, pdgesvd_, "pdgesvd_")(&job, &second, &m, &n, FORTRAN_ARGS(a), values.data(), FORTRAN_ARGS(z),
                                       FORTRAN_ARGS(vt), work.data(), length, &info);
      announced = {static_cast<int>(work[0]), 0, 0};
    }
    EXPECT_EQ(last_refusal, info < 0 ? Refusal(routine, -info) : Refusal());
    return info;
  }

  Call& with_workspace() {
    EXPECT_EQ(run(), 0);
    lengths = announced;
    return *this;
  }

  std::string routine;
  int m;
  int n;
  char job = 'V';
  char second;  ///< UPLO or JOBVT
  Array<double> a;
  Array<double> z;
  Array<double> vt;
  Array<Complex> complex_a;
  Array<Complex> complex_z;
  std::vector<double> values;
  std::array<int, 3> lengths{-1, -1, -1};
  std::array<int, 3> announced{};
};

/// The INFO of a call, and what it printed on all ranks together.
std::pair<int, std::string> run_and_listen(const Context& context, Call& call) {
  testing::internal::CaptureStderr();
  const int info = call.run();
  const std::string mine = testing::internal::GetCapturedStderr();
  const detail::Comm comm(context.comm);
  std::string all;
  for (int rank = 0; rank < comm.size(); ++rank) {
    std::string text = mine;
    comm.broadcast(text, rank);
    all += text;
  }
  return {info, all};
}

TEST(DropIn, WorkspaceQueriesGiveScalapacksSizes) {
  on_each_context([](const Context& context) {
    std::mt19937 engine(1);
    for (int trial = 0; trial < 40; ++trial) {
      const std::string& routine = routines[trial % 4];
      Storage at = Storage::random(context, engine);
      at.column_block = at.row_block;
      at.row = at.column = 1 + at.row_block * static_cast<int>(engine() % 3);
      const int n = 1 + static_cast<int>(engine() % 50);
      Call call(context, routine, routine == "PDGESVD" ? 1 + static_cast<int>(engine() % 50) : n, n, at);
      if (engine() % 2 == 0 && (routine == "PDSYEV" || routine == "PDGESVD")) call.job = 'N';
      if (engine() % 2 == 0 && routine == "PDGESVD") call.second = 'N';
      EXPECT_EQ(call.run(From::scalapack), 0);
      const auto expected = call.announced;
      EXPECT_EQ(call.run(), 0);
      EXPECT_EQ(call.announced, expected) << routine << ", trial " << trial;
    }
  });
}

TEST(DropIn, BadArgumentsGetScalapacksInfo) {
  std::vector<std::function<void(Call&)>> faults{[](Call& c) { c.job = 'X'; },  [](Call& c) { c.second = 'X'; },
                                                 [](Call& c) { c.a.row = 0; },  [](Call& c) { c.a.column = 0; },
                                                 [](Call& c) { c.a.row = 13; }, [](Call& c) { c.a.column = 5; },
                                                 [](Call& c) { c.z.row = 0; },  [](Call& c) { c.z.column = 13; },
                                                 [](Call& c) { c.z.row = 5; },  [](Call& c) { --c.lengths[0]; }};
  for (const int entry : {0, 2, 3, 4, 5, 6, 7, 8}) {
    faults.emplace_back([=](Call& c) { c.a.descriptor[entry] = -2; });
    faults.emplace_back([=](Call& c) { c.z.descriptor[entry] = -2; });
  }
  on_context(2, 2, "Row", [&](const Context& context) {
    for (const std::string& routine : routines) {
      for (std::size_t k = 0; k < faults.size(); ++k) {
        Call call(context, routine);
        faults[k](call.with_workspace());
        const auto [info, text] = run_and_listen(context, call);
        EXPECT_LT(info, 0);
        EXPECT_EQ(std::count(text.begin(), text.end(), '\n'), 1) << text;
        // With vectors, ScaLAPACK's pdsyev frees a context that it has not made yet when it refuses a matrix.
        if (routine == "PDSYEV") continue;
        EXPECT_EQ(info, call.run(From::scalapack)) << routine << ", fault " << k;
      }
    }
  });
}

TEST(DropIn, AFaultOnOneRankGivesTheSameInfoOnAll) {
  struct Case {
    const char* routine;
    void (*spoil)(Call&);
    int info;
  };
  const std::vector<Case> cases{{"PDSYEV", [](Call& c) { c.job = 'N'; }, -1},
                                {"PDSYEV", [](Call& c) { c.second = 'A'; }, -2},
                                {"PDSYEV", [](Call& c) { c.n = 11; }, -3},
                                {"PDSYEV", [](Call& c) { c.a.descriptor[8] = 1; }, -709},
                                {"PDSYEV", [](Call& c) { c.z.descriptor[1] += 1; }, -1202},
                                {"PDSYEV", [](Call& c) { c.lengths[0] = 0; }, -14},
                                {"PDSYEVD", [](Call& c) { c.lengths[0] = -1; }, -14},
                                {"PDSYEVD", [](Call& c) { --c.lengths[1]; }, -16},
                                {"PZHEEVD", [](Call& c) { --c.lengths[1]; }, -16},
                                {"PZHEEVD", [](Call& c) { --c.lengths[2]; }, -18},
                                {"PDSYEVD", [](Call& c) { c.n = -1; }, -3},
                                {"PZHEEVD", [](Call& c) { c.n = -1; }, -3},
                                {"PDGESVD", [](Call& c) { c.m = -1; }, -3},
                                {"PDGESVD", [](Call& c) { c.n = -1; }, -4},  // as documented; ScaLAPACK itself says −1
                                {"PDGESVD", [](Call& c) { c.vt.row = 0; }, -15},
                                {"PDGESVD", [](Call& c) { c.vt.descriptor[7] = 2; }, -1708}};
  on_context(2, 2, "Column", [&](const Context& context) {
    for (const Case& test : cases) {
      Call call(context, test.routine);
      call.with_workspace();
      if (context.last()) test.spoil(call);
      EXPECT_EQ(run_and_listen(context, call).first, test.info) << test.routine;
    }
  });
}

TEST(DropIn, RanksOutsideTheContextGetScalapacksInfoAndEmptyProblemsSucceed) {
  on_context(1, 2, "Row", [](const Context& context) {
    const std::array outside{-702, -602, -702, -802};
    for (int k = 0; k < 4; ++k) {
      Call call(context, routines[k]);
      call.a.descriptor[1] = -1;
      EXPECT_EQ(call.run(), outside[k]);
      Call empty(context, routines[k], 0, 0);
      EXPECT_EQ(empty.with_workspace().run(), 0);
      EXPECT_GE(empty.lengths[0], 1);
    }
  });
}

TEST(DropIn, SolvesAlsoWhereScalapackAsksForAlignment) {
  on_each_context([](const Context& context) {
    std::mt19937 engine(2);
    for (const std::string& routine : routines) {
      SCOPED_TRACE(routine);
      Call call(context, routine, routine == "PDGESVD" ? 14 : 23, 23, Storage::random(context, engine));
      const Dense<double> a = call.a.gathered();
      const Dense<Complex> complex_a = call.complex_a.gathered();
      if (routine != "PDGESVD") call.second = 'u';
      EXPECT_EQ(run_and_listen(context, call.with_workspace()), std::pair(0, std::string()));
      EXPECT_EQ(call.announced, call.lengths);
      EXPECT_EQ(distance(call.a.gathered(), a), 0);
      if (routine == "PDGESVD") {
        expect_svd(a, call.z.gathered(), call.values, call.vt.gathered());
      } else if (routine == "PZHEEVD") {
        expect_eigenpairs(complex_a, identity<Complex>(23), call.values, call.complex_z.gathered());
      } else {
        expect_eigenpairs(a, identity<double>(23), call.values, call.z.gathered());
      }
    }
  });
}

TEST(DropIn, ValuesAloneReadNoArgumentOfZ) {
  on_context(2, 1, "Row", [](const Context& context) {
    Array<double> a(context, diagonal<double>({3, 1, 2}), {1, 1});
    std::vector<double> w(3);
    std::vector<double> work(100);
    const int n = 3;
    const int length = 100;
    int info = 99;
    pdsyev_("N", "U", &n, FORTRAN_ARGS(a), w.data(), nullptr, nullptr, nullptr, nullptr, work.data(), &length, &info);
    EXPECT_EQ(info, 0);
    EXPECT_LT(distance(diagonal<double>(w), diagonal<double>({1, 2, 3})), residual_limit);
  });
}

TEST(DropIn, AWorkspaceBeyond32BitsIsNotAskedFor) {
  on_context(1, 1, "Row", [](const Context& context) {
    Call call(context, "PDSYEVD");
    call.n = 40000;
    for (const int entry : {2, 3, 8}) call.a.descriptor[entry] = call.z.descriptor[entry] = call.n;
    EXPECT_EQ(call.with_workspace().lengths, (std::array{1, 7 * 40000 + 10, 0}));
  });
}

TEST(DropIn, NanIsRefusedAndPoisonsTheValues) {
  on_context(2, 2, "Row", [](const Context& context) {
    for (const std::string& routine : routines) {
      Call call(context, routine);
      if (context.last()) call.complex_a.local[0] = call.a.local[0] = std::nan("");
      const auto [info, text] = run_and_listen(context, call.with_workspace());
      EXPECT_EQ(info, routine == "PDGESVD" ? -5 : -4);
      EXPECT_NE(text.find("NaN"), std::string::npos) << text;
      EXPECT_TRUE(std::isnan(call.values.back()));
    }
  });
}

TEST(DropIn, TheFirstRanksEnvironmentChoosesAccuracyAndVerbosity) {
  on_context(1, 2, "Row", [](const Context& context) {
    Dense<double> whole(2, 2);
    whole.entries = {1e7, 1e7 + 1, 1e7 + 1, 1e7 + 2};  // the determinant is −1
    const double small = -1 / (1e7 + 1 + std::hypot(1e7 + 1, 1));
    Call call(context, "PDSYEVD", 2, 2, {1, 1});
    call.a = Array<double>(context, whole, {1, 1});
    setenv("LILI_VERBOSE", "1", 1);
    if (!context.last()) setenv("LILI_ACCURACY", "relative", 1);
    EXPECT_EQ(run_and_listen(context, call).second, "") << "a query is not a solve";
    const auto [info, text] = run_and_listen(context, call.with_workspace());
    EXPECT_EQ(info, 0);
    EXPECT_TRUE(text.starts_with("lili: pdsyevd 2 x 2: grid 1x2, relative accuracy")) << text;
    EXPECT_EQ(std::count(text.begin(), text.end(), '\n'), 1);
    EXPECT_NEAR(call.values[0], small, 1e-13 * -small);

    setenv("LILI_ACCURACY", "relativ", 1);
    EXPECT_EQ(run_and_listen(context, call),
              std::pair(1, std::string(
                               "lili: pdsyevd 2 x 2: LILI_ACCURACY is 'relativ'; it must be absolute or relative\n")));
    unsetenv("LILI_ACCURACY");
    unsetenv("LILI_VERBOSE");
  });
}

}  // namespace
}  // namespace lili::test
