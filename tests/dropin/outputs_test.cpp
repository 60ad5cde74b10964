/// At each setting, the drop-in writes its results and nothing else. Call::run has guards around every argument.
#include <cstdlib>

#include "dropin/call.hpp"

namespace lili::test {
namespace {

using Setting = std::map<std::string, std::string>;

std::vector<Setting> all_settings() {
  std::vector<Setting> settings;
  for (const char* accuracy : {"absolute", "relative"}) {
    for (const char* preconditioner : {"automatic", "single", "double", "none", "scalapack"}) {
      settings.push_back({{"LILI_ACCURACY", accuracy}, {"LILI_PRECONDITIONER", preconditioner}});
    }
    settings.push_back({{"LILI_ACCURACY", accuracy}, {"LILI_COMPARE", "1"}});
    settings.push_back({{"LILI_ACCURACY", accuracy}, {"LILI_B_CUTOFF", "1e-8"}});
  }
  return settings;
}

/// The entries that differ, and that `may_change` does not allow to.
int stray_entries(const Dense<Complex>& before, const Dense<Complex>& after, const auto& may_change) {
  int count = 0;
  for (int j = 0; j < before.columns; ++j) {
    for (int i = 0; i < before.rows; ++i) count += before(i, j) == after(i, j) || may_change(i, j) ? 0 : 1;
  }
  return count;
}

Call draw_call(const Context& context, const std::string& routine, std::mt19937& engine) {
  const auto below = [&](int end) { return static_cast<int>(engine() % end); };
  const int rows = 1 + below(12);
  const int columns = 1 + below(12);
  const Storage at = Storage::random(context, engine);
  Call call(context, routine, rows, columns, at);
  call.z = Both(context, random_matrix<Complex>(call.m, std::min(call.m, call.n), 3), at);
  call.job = "VVN"[below(3)];
  call.second = (call.svd() ? "VN" : "LU")[below(2)];
  call.range = "AVI"[below(3)];
  call.ibtype = 1 + below(3);
  call.il = 1 + below(call.n);
  call.iu = call.il + below(call.n - call.il + 1);
  return call;
}

void expect_only_results(const Context& context, Call& call) {
  const Call given = call.with_workspace();
  EXPECT_EQ(run_and_listen(context, call).first, 0);
  const int found = call.has("range") ? call.found : std::min(call.m, call.n);
  const auto stray = [&](Both Call::*matrix, const auto& may_change) {
    return stray_entries(given.whole(given.*matrix), call.whole(call.*matrix), may_change);
  };
  EXPECT_EQ(stray(&Call::a, [](int /*i*/, int /*j*/) { return false; }), 0);
  EXPECT_EQ(stray(&Call::b, [&](int i, int j) { return call.second == 'L' ? i >= j : i <= j; }), 0);
  EXPECT_EQ(stray(&Call::z, [&](int /*i*/, int j) { return call.job == 'V' && j < found; }), 0);
  EXPECT_EQ(stray(&Call::vt, [&](int /*i*/, int /*j*/) { return call.second == 'V'; }), 0);
  for (int k = 0; k < std::ssize(call.values); ++k) {
    EXPECT_TRUE(k < found ? std::abs(call.values[k]) < 20 : call.values[k] == Call::unset) << "value " << k;
  }
}

TEST(DropInOutputs, NoSettingWritesAnythingButTheResults) {
  const auto on_one_context = [](const Context& context) {
    std::mt19937 engine(context.rows);
    for (const Setting& setting : all_settings()) {
      SCOPED_TRACE(testing::PrintToString(setting));
      for (const auto& [name, value] : setting) setenv(name.c_str(), value.c_str(), 1);
      for (const std::string& routine : routines) {
        Call call = draw_call(context, routine, engine);
        SCOPED_TRACE(routine + call.job + call.range + call.second);
        expect_only_results(context, call);
      }
      for (const auto& [name, value] : setting) unsetenv(name.c_str());
    }
  };
  on_context(1, 1, "Row", on_one_context);
  on_context(2, 1, "Row", on_one_context);
  on_context(2, 3, "Column", on_one_context);
}

}  // namespace
}  // namespace lili::test
