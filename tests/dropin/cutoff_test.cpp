/// LILI_B_CUTOFF.
#include <cstdlib>

#include "dropin/call.hpp"

namespace lili::test {
namespace {

/// The last two functions repeat the first two.
Dense<Complex> with_repeats(const Dense<Complex>& small) {
  Dense<Complex> whole(small.rows + 2, small.rows + 2);
  for (int j = 0; j < whole.rows; ++j) {
    for (int i = 0; i < whole.rows; ++i) whole(i, j) = small(i % small.rows, j % small.rows);
  }
  return whole;
}

TEST(DropInCutoff, TheExpertDriversReportFewerPairs) {
  on_context(2, 2, "Row", [](const Context& context) {
    std::string said;
    for (const char* routine : {"pdsygvx", "pzhegvx"}) {
      Call small(context, routine, 10, 10);
      Call call(context, routine);
      call.a = Both(context, with_repeats(small.whole(small.a)));
      call.b = Both(context, with_repeats(small.whole(small.b)));
      const Dense<Complex> b = call.whole(call.b);
      if (context.row == 0 && context.column == 0) setenv("LILI_B_CUTOFF", "1d-8", 1);
      EXPECT_EQ(run_and_listen(context, small.with_workspace()), std::pair(0, std::string()));
      const auto [info, text] = run_and_listen(context, call.with_workspace());
      said += text;
      EXPECT_EQ(info, 0);
      EXPECT_EQ(std::pair(call.found, call.nz), std::pair(10, 10));
      for (int k = 0; k < 10; ++k) EXPECT_NEAR(call.values[k], small.values[k], 1e-13);
      EXPECT_GT(call.values[10], 1e99);
      EXPECT_EQ(call.whole(call.z)(3, 11), Complex{});
      EXPECT_EQ(call.whole(call.b).entries, b.entries);

      call.a = Both(context, identity<Complex>(12));
      const auto [refused, why] = run_and_listen(context, call);
      EXPECT_EQ(refused, 16);
      EXPECT_NE(why.find("A is not small"), std::string::npos) << why;
      setenv("LILI_B_CUTOFF", "tiny", 1);
      EXPECT_NE(run_and_listen(context, call).second.find("LILI_B_CUTOFF is 'tiny'"), std::string::npos);
      unsetenv("LILI_B_CUTOFF");
    }
    EXPECT_TRUE(said.starts_with("lili: pdsygvx 12 x 12: LILI_B_CUTOFF has dropped 2 directions")) << said;
    EXPECT_EQ(std::ranges::count(said, '\n'), 1) << "it is said again only if the count changes";
  });
}

}  // namespace
}  // namespace lili::test
