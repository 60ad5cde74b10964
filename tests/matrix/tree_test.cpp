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

TEST(Tree, LongVectorsCanBeOfferedAndUsedPieceByPieceWhileAnotherTravels) {
  using Flow = Tree<double>::Flow;
  const Comm world(MPI_COMM_WORLD);
  constexpr Index count = 20000;
  const double ranks = world.size();
  for (int root = 0; root < world.size(); ++root) {
    Tree<double> summing(world, 1);
    Tree<double> spreading(world, 2);
    std::vector<double> terms(count, -1);
    std::vector<double> news(count, world.rank());
    summing.start(Flow::sum, terms.data(), count, root, root);
    spreading.start(Flow::broadcast, news.data(), count, root, 1);
    for (Index k = 0; k < count; ++k) {
      if (k % 1500 == 0) {
        summing.offer(k);
        spreading.wait_for(k + 1500);
      }
      terms[k] = news[k] + static_cast<double>(k);
    }
    spreading.finish();
    summing.finish();
    Index wrong = 0;
    for (Index k = 0; k < count; ++k) wrong += terms[k] != ranks * static_cast<double>(root + k) ? 1 : 0;
    EXPECT_EQ(wrong, 0);
  }
}

}  // namespace
}  // namespace lili::test
