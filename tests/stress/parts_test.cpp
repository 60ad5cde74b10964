/// Seeded parts near an end of the spectrum, which a certificate can prove without the rest.
#include <map>

#include "stress/cases.hpp"
#include "stress/dice.hpp"
#include "stress/seeds.hpp"
#include "support/problems.hpp"
#include "verify/stored_certificate.hpp"
#include "verify/stored_claims.hpp"

namespace lili::test {
namespace {

using detail::Range;

/// Over half of the parts of each kind take a subspace. The others have no gap, or are too wide.
constexpr double least_subspace_share = 0.25;
constexpr int fewest_parts_for_share = 30;

struct Count {
  int ran = 0;
  int subspaces = 0;
  int widened = 0;  ///< whose proof failed, so that the whole spectrum was solved
  int vectors = 0;  ///< of subspaces, whose bounds were checked
};

template <class T>
Problem<T> draw_problem(const Grid& grid, Dice& dice, Kind kind, bool close) {
  const bool svd = kind == Kind::svd;
  const Index n = dice.whole(12, detail::is_complex<T> ? 22 : 40);
  const auto seed = static_cast<std::uint64_t>(dice.whole(0, 999));
  const auto decades = [&](double least, double most) { return std::pow(10, dice.uniform(least, most)); };
  if (close) {
    const Index copies = dice.whole(2, 4);
    return near_copies<T>(grid, kind, n / copies + 1, copies, dice.chance(0.15) ? 0 : decades(-17, -5), seed);
  }
  if (kind == Kind::pencil) {
    return {make_pair<T>(grid.processes(),
                         {.kind = dice.pick({PairKind::independent, PairKind::shared}),
                          .n = n,
                          .a_condition = decades(0, 8),
                          .b_condition = decades(0, dice.pick({3.0, 12.0})),
                          .b_grading = dice.pick({0.0, 0.0, 3.0}),
                          .indefinite = dice.chance(0.5),
                          .seed = seed},
                         dice.whole(1, 6))};
  }
  using enum MatrixKind;
  Recipe recipe{svd ? dice.pick({random, geometric, clustered, low_rank, column_graded, row_graded})
                    : dice.pick({random, geometric, clustered, graded, laplacian, ladder, stairs, glued}),
                n, svd ? n + dice.whole(-2, 9) : 0};
  recipe.condition = decades(1, 14);
  recipe.seed = seed;
  return {{make<T>(grid, recipe, dice.whole(1, 6))}, svd};
}

/// A part that has these positions, and is given by them or, where its ends lie in gaps, by an interval.
Part draw_part(Dice& dice, Range wanted, const Report& whole) {
  const Part by_indices = Part::indices(wanted.first, wanted.end() - 1);
  if (dice.chance(0.7)) return by_indices;
  const std::vector<double>& values = whole.values;
  const double norm = worst_of(values);
  std::vector<double> ends;
  for (const Index k : {wanted.first, wanted.end()}) {
    if (k == 0 || k == std::ssize(values)) {
      ends.push_back((k == 0) == (values.front() < values.back()) ? -detail::infinity : detail::infinity);
      continue;
    }
    if (std::abs(values[k] - values[k - 1]) < 1e-4 * norm) return by_indices;
    ends.push_back(values[k - 1] / 2 + values[k] / 2);
  }
  return Part::between(std::min(ends[0], ends[1]), std::max(ends[0], ends[1]));
}

/// The vectors of the whole stand for the true ones, to within their own bounds and the rounding of the measurement.
/// Returns how many were checked.
template <class T>
int check_vectors(const Problem<T>& problem, const Solution<T>& found, const Solution<T>& whole) {
  const Index count = std::ssize(found.values);
  int checked = 0;
  for (const auto factor : {&Solution<T>::right, &Solution<T>::left}) {
    if ((found.*factor).absent()) continue;
    const ConstView<T> given = (found.*factor).column_range(0, count);
    const auto wanted = Matrix<T>::like(given);
    detail::copy<T>((whole.*factor).column_range(found.first, count), wanted);
    const std::vector<double> sines = sines_to_groups<T>(given, wanted, problem.b, found);
    for (Index j = 0; j < count; ++j) {
      const Range own = group_of(found, j);
      const Range group{found.first + own.first, own.size};
      const bool reaches_zero = problem.svd && found.values[own.end() - 1] <= found.error_bounds[own.end() - 1];
      if (reaches_zero || group_of(whole, group.first).first != group.first ||
          group_of(whole, group.end() - 1).end() != group.end()) {
        continue;
      }
      double doubt = problem.b.absent() ? 1e-14 : 1e-8;
      for (Index k = group.first; k < group.end(); ++k) doubt += 2 * whole.vector_bounds[k];
      EXPECT_LE(sines[j], found.vector_bounds[j] + doubt) << "vector " << j;
      ++checked;
    }
  }
  return checked;
}

/// What `verify --certify` does: it must bear out a true certificate, though in other blocks.
template <class T>
void expect_confirmed(const Grid& grid, const Problem<T>& problem, const Part& part, const Solution<T>& found,
                      const Options& options, detail::Effort effort) {
  const auto held = [&](const Matrix<T>& x) {
    return x.absent() ? detail::View<T>{} : x.column_range(0, std::ssize(found.values));
  };
  const detail::NewProof proof = detail::certify_stored<T>(
      grid, problem.a, problem.b, {found.values, part, found.first, held(found.right), held(found.left)},
      {.accuracy = options.accuracy, .tolerance = options.tolerance}, effort);
  EXPECT_TRUE(proof.report.certified && !proof.other_values_in_interval);
  if (!proof.report.certified) return;
  for (const detail::Finding& finding : detail::check_claims(found, proof.report)) {
    EXPECT_EQ(finding.refuted + finding.unconfirmed, 0) << finding.list;
  }
  if (options.tolerance > 0) return;
  for (Index j = 0; j < std::ssize(found.values); ++j) {  // whatever cluster the part ends in
    if (found.vector_bounds[j] > 1e-8 || group_of(found, j).size > 1) continue;
    EXPECT_LT(proof.report.vector_bounds[j], 1) << "vector " << j;
  }
}

/// With an end on the double of a value, the enclosures decide, or else a note says that they cannot.
template <class T>
void expect_cut_by_enclosures(const Grid& grid, const Problem<T>& problem, const Report& whole, Index k,
                              const Options& options) {
  const double end = whole.values[k];
  const Solution<T> above = problem.solve(grid, Part::between(end, detail::infinity), options);
  const Solution<T> below = problem.solve(grid, Part::between(-detail::infinity, end), options);
  for (const Solution<T>* side : {&above, &below}) {
    const auto is_doubt = [](const std::string& note) { return note.find("either side") != std::string::npos; };
    if (std::ranges::any_of(side->notes, is_doubt)) continue;
    for (Index j = 0; j < std::ssize(whole.values); ++j) {
      const double offset = whole.values[j] - end + whole.values_low[j];
      const bool returned = side->first <= j && j < side->first + std::ssize(side->values);
      if (std::abs(offset) <= 2 * whole.radii[j]) continue;
      EXPECT_EQ(returned, (offset > 0) == (side == &above)) << "value " << j << ", cut at " << k;
    }
  }
}

template <class T>
void run_case(const Grid& grid, Dice& dice, Kind kind, bool close, Count& count) {
  const Problem<T> problem = draw_problem<T>(grid, dice, kind, close);
  const bool relative = dice.chance(kind == Kind::pencil ? 0.1 : 0.4);
  Options options{
      .accuracy = relative ? Accuracy::relative : Accuracy::absolute, .block = dice.whole(0, 6), .certify = true};
  const Solution<T> whole = problem.solve(grid, {}, options);
  EXPECT_TRUE(whole.certified);

  const Index n = problem.size();
  Range wanted{dice.chance(0.6) ? 0 : dice.whole(1, 2), dice.whole(1, n / 5)};
  if (!problem.svd && dice.chance(0.5)) wanted.first = n - wanted.end();
  const Part part = draw_part(dice, wanted, whole);
  if (dice.chance(0.15)) options.tolerance = dice.pick({1e-6, 1e-10});
  const Solution<T> found = problem.solve(grid, part, options);
  SCOPED_TRACE(fmt::format("{} of {} values from {}, part {}, relative {}, tolerance {}: {}", wanted.size, n,
                           wanted.first, static_cast<int>(part.kind), relative, options.tolerance, found.path));
  ++count.ran;
  count.subspaces += took_subspace(found) ? 1 : 0;
  for (const std::string& reason : found.declined) count.widened += reason.ends_with("the part has failed") ? 1 : 0;
  EXPECT_TRUE(found.certified);
  const Range returned{found.first, std::ssize(found.radii)};
  EXPECT_EQ(returned, wanted);
  if (!whole.certified || returned != wanted) return;
  EXPECT_TRUE(problem.check(found));
  EXPECT_TRUE(problem.svd ? std::is_sorted(found.values.rbegin(), found.values.rend())
                          : std::ranges::is_sorted(found.values));
  expect_overlap(found, whole);
  if (options.tolerance == 0) {
    EXPECT_LE(worst_of(found.radii), 1e-22 * worst_of(whole.values) + 1e3 * worst_of(whole.radii));
  }
  const int vectors = check_vectors(problem, found, whole);
  count.vectors += took_subspace(found) ? vectors : 0;
  const auto effort = [&] { return dice.pick({detail::Effort::as_needed, detail::Effort::utmost}); };
  if (dice.chance(0.15)) expect_confirmed(grid, problem, part, found, options, effort());
  if (dice.chance(0.15)) expect_confirmed(grid, problem, {}, whole, {.accuracy = options.accuracy}, effort());
  if (dice.chance(0.15)) expect_cut_by_enclosures(grid, problem, whole, wanted.first, options);
}

TEST(Stress, CertifiedPartsHoldAndMostTakeASubspace) {
  const auto [first, count] = chosen_seeds();
  const detail::Comm world(MPI_COMM_WORLD);
  std::map<std::pair<int, int>, std::vector<std::uint64_t>> seeds;
  for (std::uint64_t seed = first; seed < first + count; ++seed) seeds[grid_of(seed)].push_back(seed);
  std::map<std::string, Count> counts;
  for (const auto& group : seeds) {
    if (group.first.first * group.first.second > world.size()) continue;
    on_grid(group.first.first, group.first.second, [&](const Grid& grid) {
      for (const std::uint64_t seed : group.second) {
        Dice dice(seed);
        const Kind kind = dice.pick({Kind::eig, Kind::pencil, Kind::svd});
        const bool close = dice.chance(0.4);
        const std::string name = fmt::format("{}{}", std::array{"eig", "pencil", "svd"}.at(static_cast<int>(kind)),
                                             close ? " with clusters" : "");
        SCOPED_TRACE(fmt::format("seed {}, {}", seed, name));
        dice.chance(0.3) ? run_case<Complex>(grid, dice, kind, close, counts[name])
                         : run_case<double>(grid, dice, kind, close, counts[name]);
      }
    });
  }
  if (world.rank() > 0) return;
  for (const auto& [name, of_kind] : counts) {
    fmt::print("{}: {} of {} parts took a subspace, with {} vectors checked, and {} failed proofs were widened\n", name,
               of_kind.subspaces, of_kind.ran, of_kind.vectors, of_kind.widened);
    if (of_kind.ran < fewest_parts_for_share) continue;
    EXPECT_GE(of_kind.subspaces, least_subspace_share * of_kind.ran) << name;
    EXPECT_GE(of_kind.vectors, least_subspace_share * of_kind.ran) << name;
  }
}

}  // namespace
}  // namespace lili::test
