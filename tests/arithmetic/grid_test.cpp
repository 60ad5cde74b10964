#include "backend/arithmetic_check.hpp"
#include "support/checks.hpp"

namespace lili {

/// In place of the library's: the last rank alone runs a faulty build.
const std::optional<Error>& detail::arithmetic_fault() {
  static const Comm world(MPI_COMM_WORLD);
  static const std::optional<Error> fault =
      world.rank() == world.size() - 1 ? std::optional(Error(Cause::runtime, "reorders sums")) : std::nullopt;
  return fault;
}

TEST(Arithmetic, OneRanksFaultStopsTheGridOnAll) {
  test::expect_refusal(Cause::runtime, "reorders sums", [] { return Grid(MPI_COMM_WORLD, 1, 2).rows(); });
}

}  // namespace lili
