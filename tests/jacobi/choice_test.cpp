/// The choice of a move. No test here uses MPI.
#include "jacobi/choice.hpp"

#include <gtest/gtest.h>

#include <set>

#include "matrix/random.hpp"

namespace lili::detail {
namespace {

constexpr Index block = 16;
constexpr Index blocks = 50;
constexpr Index n = block * blocks;

/// Scores and a diagonal to choose from. At first nothing is harmful, and the values are evenly spread over (0, 1].
struct Position {
  Position() {
    for (Index i = 0; i < n; ++i) diagonal[i] = static_cast<double>(i + 1) / n;
  }

  void couple(Index low, Index high, double score = 1e-8, int turns = 0) {
    scores.large[low].offer(score, high, turns);
    scores.all[low].offer(score, high, turns);
    scores.strengths[low] = score;
    ++scores.harmful_pairs;
    if ((high + 1 - low) * block >= long_coupling) scores.coupled_far[low] = std::abs(diagonal[low * block]);
  }
  void couple_all(Index first, Index end) {
    for (Index low = first; low + 1 < end; ++low) couple(low, end - 1);
  }
  void add_small_angles(Index first, Index end) {
    for (Index low = first; low + 1 < end; ++low) {
      scores.all[low].offer(scores.small[low] = 1e-13, end - 1);
      scores.harmful_pairs += end - low;
    }
  }

  template <class Wanted>
  [[nodiscard]] Wanted expect(const Rule& rule = AbsoluteRule(n, 1), Index widest = 10) const {
    const Move move = choose_move(scores, {rule, diagonal, weights, clusters, block, widest, blocks, false,
                                           may_take_powers, descent, side, side, may_skip});
    EXPECT_TRUE(std::holds_alternative<Wanted>(move)) << "it chose alternative " << move.index();
    return std::holds_alternative<Wanted>(move) ? std::get<Wanted>(move) : Wanted{};
  }

  Scores scores{std::vector<Shortlist>(blocks), std::vector<Shortlist>(blocks), std::vector<double>(blocks),
                std::vector<double>(blocks), std::vector<double>(blocks)};
  std::vector<double> diagonal = std::vector<double>(n);
  std::vector<double> weights = std::vector<double>(n);
  std::optional<Resolution> clusters = single_resolution;
  Descent descent;
  bool may_take_powers = true;
  bool may_skip = false;
  int side = 1;  ///< of the grid
};

TEST(Choice, LargeAnglesGoFirstAndThenManySmallOnesAtOnce) {
  Position at;
  std::ignore = at.expect<Done>();
  at.add_small_angles(10, 40);
  EXPECT_EQ(at.expect<SmallAngleStep>().range, (Range{10 * block, 30 * block}));
  std::ignore = at.expect<Done>(RoughGramRule(1, Accuracy::absolute));
  at.couple(20, 21);
  EXPECT_EQ(at.expect<PivotStep>().pivots, (std::vector<Blocks>{{20, 21}}));
}

TEST(Choice, AFewSmallAnglesGoToPivots) {
  Position at;
  at.add_small_angles(10, 13);
  EXPECT_EQ(at.expect<PivotStep>().target, Target::all);
}

TEST(Choice, PivotsThatWouldDoOnOneRankCanSendTooMuchOnMany) {
  Position at;
  at.add_small_angles(0, blocks);
  at.scores.harmful_pairs = 60;
  std::ignore = at.expect<PivotStep>();
  at.side = 2;
  std::ignore = at.expect<SmallAngleStep>();
}

TEST(Choice, PivotsThatShareABlockPayForTheirSteps) {
  Position apart;
  for (Index low = 0; low < blocks / 2; ++low) {
    apart.scores.all[low].offer(apart.scores.small[low] = 1e-13, low + blocks / 2);
  }
  Position sharing;
  sharing.add_small_angles(0, blocks);
  apart.scores.harmful_pairs = sharing.scores.harmful_pairs = 100;
  EXPECT_EQ(std::ssize(apart.expect<PivotStep>().pivots), blocks / 2);
  std::ignore = sharing.expect<SmallAngleStep>();
}

TEST(Choice, ScatteredSmallAnglesTakeOnlyTheirTiles) {
  Position at;
  at.add_small_angles(0, blocks);
  at.may_skip = true;
  EXPECT_FALSE(at.expect<SmallAngleStep>().sparse);
  at.scores.harmful_pairs = 60;
  EXPECT_TRUE(at.expect<SmallAngleStep>().sparse);
  at.may_skip = false;
  std::ignore = at.expect<PivotStep>();
}

TEST(Choice, ACouplingThatTheSmallAnglesWouldUndoWaitsUnlessTOnlySteers) {
  Position at;
  at.add_small_angles(0, blocks);
  at.couple(20, 21, 1e-13);
  std::ignore = at.expect<SmallAngleStep>();
  std::ignore = at.expect<SmallAngleStep>(GradedRule(1, roundoff, Accuracy::absolute));
  std::ignore = at.expect<PivotStep>(GramRule(1, Accuracy::absolute));
}

TEST(Choice, LongCouplingsToFarSmallerValuesTakeAPowerStep) {
  const GradedRule rule(1, Rule::cosine_tolerance, Accuracy::relative);
  Position at;
  for (Index i = 0; i < n; ++i) at.diagonal[i] = i < 2 * block ? 1 : 1e-9;
  at.couple(1, 3);
  std::ignore = at.expect<PivotStep>(rule);
  at.couple(1, 40);
  EXPECT_EQ(at.expect<PowerStep>(rule).range, (Range{block, 40 * block}));
  EXPECT_EQ(at.expect<PowerStep>(rule).leading, block);
  at.scores.coupled_far[1] = 1e-9;  // the block has a large value, but that is not the one with the coupling
  at.scores.strengths.assign(blocks, 1e-10);
  std::ignore = at.expect<ClusterSolves>(rule);

  for (Index i = 0; i < n; ++i) at.diagonal[i] = std::pow(-0.8, static_cast<double>(i));
  at.couple_all(0, blocks);
  EXPECT_EQ(at.expect<PowerStep>(rule).leading, n - long_coupling + block);
  at.may_take_powers = false;
  std::ignore = at.expect<PivotStep>(rule);
}

TEST(Choice, OneBlockThatIsCoupledToCleanOnesTakesThemOneByOne) {
  Position at;
  for (Index high = 11; high < 16; ++high) at.couple(10, high);
  EXPECT_EQ(at.expect<PivotStep>().pivots, (std::vector<Blocks>{{10, 11}}));
}

TEST(Choice, AClusterTakesInItsSparseEnds) {
  Position at;
  for (Index i = 0; i < n; ++i)
    at.diagonal[i] = 1e-9 * static_cast<double>(i + (i > 1 ? 50 : 0) + (i > n - 3 ? 50 : 0));
  at.couple_all(0, blocks);
  EXPECT_EQ(at.expect<ClusterSolves>().clusters, (std::vector<Range>{{0, n}}));
}

TEST(Choice, GramPivotsThatKeepComingBackGiveWayToTheSmallAngles) {
  Position at;
  at.add_small_angles(0, blocks);
  at.couple(20, 21, 1e-8, 9);
  std::ignore = at.expect<SmallAngleStep>(GramRule(1, Accuracy::absolute));
  std::ignore = at.expect<PivotStep>();
}

TEST(Choice, APivotIsAsWideAsItsCouplings) {
  Position at;
  at.couple_all(3, 9);
  EXPECT_EQ(at.expect<PivotStep>().pivots, (std::vector<Blocks>{{3, 4, 5, 6, 7, 8}}));
  EXPECT_EQ(at.expect<PivotStep>(AbsoluteRule(n, 1), 2).pivots, (std::vector<Blocks>{{3, 8}}));

  Position band;
  for (Index low = 0; low + 3 < blocks; ++low) band.couple(low, low + 3);
  for (const Blocks& pivot : band.expect<PivotStep>().pivots) EXPECT_LE(pivot.size(), 10U);
  EXPECT_EQ(band.expect<PivotStep>().pivots.front(), (Blocks{0, 1, 2, 3, 4, 5}));
}

TEST(Choice, ALongRunIsPartedAtItsGapsAndSolvedOnlyWhereThatGains) {
  Position at;
  for (Index i = 0; i < n; ++i) at.diagonal[i] = (i < 390 ? 0 : 1) + 1e-9 * static_cast<double>(i);
  at.couple_all(0, blocks);
  EXPECT_EQ(at.expect<ClusterSolves>().clusters, (std::vector<Range>{{0, 390}, {390, n - 390}}));
  at.scores.strengths.assign(blocks, 1e-3);  // which couple the two sides of the gap
  EXPECT_EQ(at.expect<ClusterSolves>().clusters, (std::vector<Range>{{0, n}}));
  at.scores.strengths.assign(blocks, 1e-13);  // about what single precision would leave
  std::ignore = at.expect<PivotStep>();
  at.clusters = double_resolution;
  std::ignore = at.expect<ClusterSolves>();
}

TEST(Choice, AMoveThatHasNotHalvedTheOffNormGivesWayToPivots) {
  Position at;
  at.add_small_angles(0, blocks);
  at.descent.observe({.all = 1}, 1);
  at.descent.count_small_angle_step();
  at.descent.observe({.all = 0.6}, 1);
  EXPECT_EQ(at.expect<PivotStep>().target, Target::all);
  at.descent.observe({.all = 0.4, .large = 0.1}, 1);
  std::ignore = at.expect<SmallAngleStep>();

  at.clusters = double_resolution;
  at.couple_all(0, blocks);
  std::ignore = at.expect<ClusterSolves>();
  at.descent.count_range_rotation();
  at.descent.observe({.all = 5, .large = 0.06}, 1);
  std::ignore = at.expect<PivotStep>();
}

TEST(Choice, AGradedRuleSolvesOnlyValuesOfLikeSizeOrLikeErrorsTogether) {
  const GradedRule graded(1, roundoff, Accuracy::relative);
  Position at;
  at.may_take_powers = false;
  for (Index i = 0; i < n; ++i) at.diagonal[i] = std::pow(0.5, i / 4);
  at.couple_all(0, blocks);
  for (const Blocks& pivot : at.expect<PivotStep>(graded).pivots) EXPECT_EQ(pivot.size(), 2U);
  std::fill(at.weights.begin() + 400, at.weights.end(), at.diagonal[400]);  // the second half is noise
  const std::vector<Range> clusters = at.expect<ClusterSolves>(graded).clusters;
  ASSERT_EQ(clusters.size(), 1U);
  EXPECT_GE(clusters[0].first, 400 - 4 * 12);  // values up to 2¹² times the noise may join it
  EXPECT_EQ(clusters[0].end(), n);
}

TEST(Choice, PivotsAreDisjointAndHoldTheBestCandidateForAnyCouplings) {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    Position at;
    at.clusters.reset();
    const auto draw = [&](Index k, Index count) { return static_cast<Index>(random_bits(seed, k, count) % count); };
    const Index longest = 1 + draw(0, 20);
    Pivot best;
    for (Index k = 1; k < 2 + draw(0, 90); ++k) {
      best.low = draw(k, blocks - 1);
      best.high = std::min(best.low + 1 + draw(k, longest), blocks - 1);
      at.couple(best.low, best.high, static_cast<double>(k));
    }
    const std::vector<Blocks> pivots = at.expect<PivotStep>().pivots;
    std::set<Index> taken;
    for (const Blocks& pivot : pivots) {
      EXPECT_TRUE(pivot.size() <= 10 && std::ranges::is_sorted(pivot)) << "seed " << seed;
      for (const Index number : pivot) EXPECT_TRUE(taken.insert(number).second) << "seed " << seed;
    }
    EXPECT_TRUE(std::ranges::includes(pivots.at(0), blocks_of(best))) << "seed " << seed;
  }
}

}  // namespace
}  // namespace lili::detail
