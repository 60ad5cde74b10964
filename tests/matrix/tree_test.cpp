#include <gtest/gtest.h>

#include "backend/tree.hpp"

namespace lili::test {
namespace {

using namespace detail;

TEST(Tree, ReachesEachRankOnceFromEachRootInEachTurn) {
  const Comm world(MPI_COMM_WORLD);
  for (int size = 1; size <= world.size(); ++size) {
    const Comm comm = world.split(world.rank() < size ? 0 : 1, 0);
    Tree<double> tree(comm);
    const double all_bits = std::ldexp(1.0, comm.size()) - 1;
    for (int turn = 0; turn < size * size; ++turn) {
      const int root = turn / size % comm.size();
      std::array<double, 3> x{};
      x.fill(std::ldexp(1.0, comm.rank()));
      tree.broadcast(x.data(), 1, root, turn);
      tree.sum_to(&x[1], 1, root, turn);
      tree.sum(&x[2], 1, turn);
      tree.sum(x.data(), 0, turn);
      EXPECT_EQ(x[0], std::ldexp(1.0, root));
      EXPECT_TRUE(comm.rank() != root || x[1] == all_bits);
      EXPECT_EQ(x[2], all_bits);
    }
  }
}

}  // namespace
}  // namespace lili::test
