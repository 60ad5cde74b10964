/// Spoils good results on purpose. The radii must grow or the proof must fail, and no bound may be wrong.
#include <map>
#include <numeric>

#include "matrix/random.hpp"
#include "matrix/scale.hpp"
#include "pencil/pairs.hpp"
#include "stress/cases.hpp"
#include "stress/seeds.hpp"
#include "support/certificates.hpp"

namespace lili::test {
namespace {

enum class Damage { none, noise, mixing, swapped_columns, repeated_column, noisy_values, moved_value, lengths, kinds };

class Dice {
 public:
  explicit Dice(std::uint64_t seed) : seed_(seed) {}
  Index below(Index count) { return static_cast<Index>(detail::random_bits(seed_, throws_++, 0) % count); }
  double decades(Index least, Index most) {
    return std::pow(10.0, least + static_cast<double>(below(8 * (most - least))) / 8);
  }

 private:
  std::uint64_t seed_;
  Index throws_ = 0;
};

template <class T>
struct Result {
  std::vector<double> values;
  Matrix<T> right;
  Matrix<T> left;  ///< for the SVD alone
};

template <class T>
void spoil(Damage damage, Dice& dice, Result<T>& result) {
  const bool svd = !result.left.absent();
  Matrix<T>& x = svd && dice.below(2) == 0 ? result.left : result.right;
  const Index n = x.columns();
  const Index first = dice.below(n);
  const Index second = (first + 1 + dice.below(dice.below(2) == 0 ? 1 : n - 1)) % n;
  const double size = dice.decades(-17, 1);
  std::vector<Index> order(n);
  std::iota(order.begin(), order.end(), 0);
  if (damage == Damage::noise) {
    const std::vector<double> lengths = column_maxima(x);
    const bool by_entry = dice.below(2) == 0;
    for_each_entry(x, [&](Index i, Index j, T& entry) {
      entry += size * detail::random_normal<T>(1, i, j) * (by_entry ? std::abs(entry) : lengths[j]);
    });
  } else if (damage == Damage::mixing) {  // a rotation, which G cannot show
    const auto turn = detail::identity<T>(x.grid(), n, x.column_axis().block());
    for (const Index k : {first, second}) set_entry<T>(turn, k, k, std::cos(size));
    set_entry<T>(turn, first, second, std::sin(size));
    set_entry<T>(turn, second, first, -std::sin(size));
    const bool both = svd && dice.below(2) == 0;
    for (Matrix<T>* factor : {&result.right, &result.left}) {
      if (factor == &x || both) *factor = product(*factor, turn);
    }
  } else if (damage == Damage::swapped_columns || damage == Damage::repeated_column) {
    order[first] = second;
    if (damage == Damage::swapped_columns) order[second] = first;
    if (damage == Damage::repeated_column) result.values[first] = result.values[second];
    copy<T>(detail::converted<T>(x), x, {}, order);
  } else if (damage == Damage::noisy_values) {
    for (Index k = 0; k < n; ++k) result.values[k] *= std::abs(1 + size * detail::random_normal<double>(2, k, 0));
  } else if (damage == Damage::moved_value) {
    result.values[first] += size * detail::largest(result.values);
  } else if (damage == Damage::lengths) {
    std::vector<double> factors;
    for (Index k = 0; k < n; ++k) factors.push_back(svd ? 1 + size : dice.decades(-20, 20));
    scale_columns(x, factors);
  }
}

template <class T>
Pair<T> draw_problem(const Grid& grid, Dice& dice, bool pair, bool svd, Index block) {
  const Index n = 2 + dice.below(22);
  const auto seed = static_cast<std::uint64_t>(dice.below(1000));
  if (pair) {
    return make_pair<T>(grid.processes(),
                        {.kind = static_cast<PairKind>(dice.below(2)),
                         .n = n,
                         .a_condition = dice.decades(0, 12),
                         .b_condition = dice.decades(0, 12),
                         .a_grading = 10.0 * static_cast<double>(dice.below(3)),
                         .b_grading = 10.0 * static_cast<double>(dice.below(3)),
                         .indefinite = dice.below(2) == 0,
                         .seed = seed},
                        block);
  }
  using enum MatrixKind;
  const std::array kinds{
      random, geometric, clustered, svd ? low_rank : ones, svd ? column_graded : graded, svd ? row_graded : projector};
  Recipe recipe{kinds.at(dice.below(std::ssize(kinds))), n, svd ? (dice.below(2) == 0 ? n : 2 + dice.below(22)) : 0};
  recipe.condition = dice.decades(1, is_graded(recipe.kind) ? 40 : 15);
  recipe.seed = seed;
  return {make<T>(grid, recipe, block)};
}

/// Returns whether the spoiled result was certified.
template <class T>
bool run_case(const Grid& grid, Dice& dice) {
  const Index kind = dice.below(3);
  const bool svd = kind == 2;
  const Index block = 1 + dice.below(6);
  const Pair<T> problem = draw_problem<T>(grid, dice, kind == 1, svd, block);
  const MatrixView<const T> a = public_view(problem.a);
  const Options options{.accuracy = static_cast<Accuracy>(dice.below(2)), .block = 1 + dice.below(6), .certify = true};
  std::optional<Metric<T>> b;
  if (!problem.b.absent()) b.emplace(grid, public_view(problem.b), options);

  const Index k = std::min(problem.a.rows(), problem.a.columns());
  const Matrix<T> v(grid.processes(), problem.a.columns(), k, block);
  const Matrix<T> u = svd ? Matrix<T>(grid.processes(), problem.a.rows(), k, block) : Matrix<T>{};
  const Report good = svd ? lili::svd<T>(grid, a, public_view(u), public_view(v), options)
                      : b ? eig<T>(grid, a, *b, public_view(v), options)
                          : eig<T>(grid, a, public_view(v), options);
  EXPECT_TRUE(good.certified);
  EXPECT_TRUE(expect_enclosures<T>(problem.a, problem.b, svd, good));

  const auto damage = static_cast<Damage>(dice.below(static_cast<Index>(Damage::kinds)));
  SCOPED_TRACE(fmt::format("problem {}, damage {}", kind, static_cast<int>(damage)));
  Result<T> result{good.values, detail::converted<T>(v), svd ? detail::converted<T>(u) : Matrix<T>{}};
  spoil(damage, dice, result);
  const MatrixView<const T> x = public_view(result.right);
  const Report report = svd ? certify_svd<T>(grid, a, result.values, public_view(result.left), x, options)
                        : b ? certify_eig<T>(grid, a, *b, result.values, x, options)
                            : certify_eig<T>(grid, a, result.values, x, options);
  if (damage == Damage::repeated_column) {
    EXPECT_FALSE(report.certified);
  }
  if (damage == Damage::none || (damage == Damage::lengths && !svd)) {
    EXPECT_TRUE(report.certified);
  }
  if (!report.certified) {
    EXPECT_TRUE(report.radii.empty() && report.notes.back().starts_with("not certified: "));
    EXPECT_TRUE(std::ranges::all_of(report.error_bounds, [](double bound) { return std::isinf(bound); }));
    return false;
  }
  EXPECT_TRUE(expect_enclosures<T>(problem.a, problem.b, svd, report, 0, result.values));
  const bool sorted =
      svd ? std::is_sorted(result.values.rbegin(), result.values.rend()) : std::ranges::is_sorted(result.values);
  if (!sorted || !good.certified) return true;

  // The good vectors stand for the true ones, to within their own bounds and the rounding of the measurement.
  double doubt = b ? 1e-8 : 1e-14;
  for (const double bound : good.vector_bounds) doubt += 2 * bound;
  for (const auto& [given, wanted] : {std::pair{&result.right, &v}, {&result.left, &u}}) {
    if (given->absent()) continue;
    const std::vector<double> sines = sines_to_groups<T>(*given, *wanted, problem.b, report);
    for (Index j = 0; j < k; ++j) {
      const bool reaches_zero =
          svd && group_of(report, j).end() == k && report.values.back() <= report.error_bounds.back();
      EXPECT_TRUE(reaches_zero || sines[j] <= report.vector_bounds[j] + doubt)
          << "vector " << j << " has the sine " << sines[j] << " and the bound " << report.vector_bounds[j];
    }
  }
  return true;
}

TEST(Stress, SpoiledResultsNeverGetAWrongCertificate) {
  const auto [first, count] = chosen_seeds();
  const detail::Comm world(MPI_COMM_WORLD);
  std::map<std::pair<int, int>, std::vector<std::uint64_t>> seeds;
  for (std::uint64_t seed = first; seed < first + count; ++seed) seeds[grid_of(seed)].push_back(seed);
  Index ran = 0;
  Index certified = 0;
  for (const auto& group : seeds) {
    if (group.first.first * group.first.second > world.size()) continue;
    on_grid(group.first.first, group.first.second, [&](const Grid& grid) {
      for (const std::uint64_t seed : group.second) {
        SCOPED_TRACE(fmt::format("seed {}", seed));
        Dice dice(seed);
        certified += (dice.below(3) == 0 ? run_case<Complex>(grid, dice) : run_case<double>(grid, dice)) ? 1 : 0;
        ++ran;
      }
    });
  }
  if (world.rank() == 0) fmt::print("{} spoiled results ran, and {} of them were certified\n", ran, certified);
}

}  // namespace
}  // namespace lili::test
