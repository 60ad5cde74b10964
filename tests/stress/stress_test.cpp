/// Solves seeded random problems of every kind, and checks residuals, orthogonality, positions and bounds.
/// LILI_STRESS=FIRST:COUNT chooses the seeds, so LILI_STRESS=SEED:1 repeats a failure. A case that fails is also
/// written to a file, which keeps it for good once it is copied to the folder `rare`.
#include <fmt/format.h>

#include <map>
#include <set>

#include "backend/fortran.hpp"
#include "matrix/redistribute.hpp"
#include "solve/common/load.hpp"
#include "solve/part/window.hpp"
#include "stress/case_file.hpp"
#include "stress/seeds.hpp"
#include "support/certificates.hpp"
#include "support/checks.hpp"
#include "support/exact.hpp"

extern "C" {
void zheev_(const char*, const char*, const int*, void*, const int*, double*, void*, const int*, double*, int*,
            std::size_t, std::size_t);
void zgesvd_(const char*, const char*, const int*, const int*, void*, const int*, double*, void*, const int*, void*,
             const int*, void*, const int*, double*, int*, std::size_t, std::size_t);
}

namespace lili::test {
namespace {

/// The limits for any input at all. Those of the other tests are tighter, for well-behaved ones.
constexpr double worst_residual = 1e-13;
constexpr double worst_orthogonality = 1e-13;
constexpr double worst_bound = 1e-10;
/// How far LAPACK's values may be off, over the norm.
constexpr double lapack_error = 2e-14;

/// MPFR is left out where it would take long: of the default seeds, for 22% of the bounds and 16% of the enclosures.
/// Bounds that are falsely tight call for more digits, so a larger share may mean that they escape their check.
constexpr double most_skipped_share = 1.0 / 3;
/// From this many cases on, that limit is over three standard deviations above the usual share.
constexpr int fewest_cases_for_share = 150;

/// How often a check against MPFR was due, and how often it was left out.
struct Coverage {
  int due = 0;
  int skipped = 0;

  void count(bool checked) {
    ++due;
    skipped += checked ? 0 : 1;
  }
  void expect_most_checked(const char* what) const {
    fmt::print("MPFR was skipped for the {} of {} of {} cases\n", what, skipped, due);
    if (due < fewest_cases_for_share) return;
    EXPECT_LE(skipped, most_skipped_share * due) << what;
  }
};

/// Complete on rank 0, which is in every grid.
struct Tally {
  Coverage bounds;
  Coverage enclosures;

  void expect_most_checked() const {
    bounds.expect_most_checked("bounds");
    enclosures.expect_most_checked("enclosures");
  }
};

std::vector<double> lapack_values(const Case& c) {
  using detail::Int;
  // LAPACK's values-only solvers square their entries, and go wrong by percents where those become subnormal.
  double top = 0;
  for (const Complex& x : c.entries) top = std::max(top, std::abs(x));
  std::vector<Complex> a = c.entries;
  for (Complex& x : a) x = std::abs(x) / top > 1e-30 ? x : 0;
  a.resize(a.size() + 4 * (c.rows + c.columns));  // some BLAS kernels read past the end
  std::vector<double> values(std::min(c.rows, c.columns));
  const Index size = 80 * (c.rows + c.columns);
  std::vector<Complex> work(2 * size);
  std::vector<double> reals(size);
  int info = 0;
  if (c.svd) {
    zgesvd_("N", "N", Int(c.rows), Int(c.columns), a.data(), Int(c.rows), values.data(), nullptr, Int(1), nullptr,
            Int(1), work.data(), Int(size), reals.data(), &info, 1, 1);
  } else {
    zheev_("N", "L", Int(c.rows), a.data(), Int(c.rows), values.data(), work.data(), Int(size), reals.data(), &info, 1,
           1);
  }
  EXPECT_EQ(info, 0);
  return values;
}

template <class T>
T as(Complex x) {
  if constexpr (detail::is_complex<T>) {
    return x;
  } else {
    return x.real();
  }
}

/// MPFR's values, with the digits that the tightest bound calls for. Empty if that would take long.
template <class T>
std::vector<long double> exact_values(const Case& c, const Report& report, double norm) {
  double tightest = norm;
  for (const double bound : report.error_bounds) tightest = bound > 0 ? std::min(tightest, bound) : tightest;
  const int bits = (c.svd ? 2 : 1) * (std::ilogb(norm) - std::ilogb(tightest) + 90);
  const Index order = std::min(c.rows, c.columns) * (c.complex ? 2 : 1);
  if (order * order * bits > 1'000'000) return {};
  std::vector<T> a(c.entries.size());
  std::transform(c.entries.begin(), c.entries.end(), a.begin(), as<T>);
  auto values = c.svd ? exact_singular_values(a, c.rows, c.columns, bits) : exact_eigenvalues(a, c.rows, bits);
  for (long double& value : values) value = std::abs(value) < 1e-15L * tightest ? 0 : value;  // MPFR's own noise
  return values;
}

/// Puts the ends of an interval halfway between values, which may be as close together as they like.
Part with_ends(Part part, const std::vector<double>& values, bool descending) {
  if (part.kind != Part::Kind::between) return part;
  const auto before = [&](Index k) {
    if (k == 0 || k == std::ssize(values)) return (k == 0) == descending ? detail::infinity : -detail::infinity;
    return values[k - 1] / 2 + values[k] / 2;
  };
  const auto [low, high] = std::minmax({before(part.first), before(part.first + part.count)});
  return Part::between(low, low < high ? high : std::nextafter(low, detail::infinity));
}

template <class T>
void check_values(const Case& c, const Part& part, const PartReport& report, const std::vector<double>& all,
                  Coverage& coverage) {
  const double norm = detail::largest(all);
  const Index count = std::ssize(report.values);
  const double slack = (2 * lapack_error + c.options.tolerance) * norm;
  EXPECT_EQ(report.outcome, Outcome::converged);
  EXPECT_TRUE(c.svd ? std::is_sorted(report.values.rbegin(), report.values.rend())
                    : std::ranges::is_sorted(report.values));
  const detail::Window whole{0, std::ssize(all), c.svd ? detail::Direction::descending : detail::Direction::ascending};
  if (part.kind == Part::Kind::between) {  // a value at an end may fall on either side
    const auto within = [&](double margin) {
      return locate(Part::between(part.low - margin, part.high + margin), all, whole);
    };
    const detail::Range outer = within(slack);
    const detail::Range inner = within(-slack);
    EXPECT_TRUE(outer.first <= report.first && report.first <= inner.first) << report.first;
    EXPECT_TRUE(inner.end() <= report.first + count && report.first + count <= outer.end()) << count;
    for (const double value : report.values) EXPECT_TRUE(part.low < value && value <= part.high);
  } else {
    EXPECT_EQ((detail::Range{report.first, count}), locate(part, all, whole));
  }
  if (report.first + count > std::ssize(all)) return;
  const std::vector<long double> exact = norm > 0 ? exact_values<T>(c, report, norm) : std::vector<long double>{};
  if (norm > 0) coverage.count(!exact.empty());
  for (Index k = 0; k < count; ++k) {
    const double value = report.values[k];
    const double bound = report.error_bounds[k];
    const double error = std::abs(value - all[report.first + k]);
    const bool holds = (exact.empty() || std::abs(value - exact[report.first + k]) <= bound) &&
                       error <= std::min(slack, bound + 2 * lapack_error * norm);
    if (holds && bound <= (worst_bound + c.options.tolerance) * norm && (!c.resolvable || bound <= worst_bound * value))
      continue;
    ADD_FAILURE() << fmt::format("value {} is {} within {:.1e}; LAPACK has {}, MPFR {}, and the norm is {:.1e}", k,
                                 value, bound, all[report.first + k], exact.empty() ? 0 : exact[report.first + k],
                                 norm);
    return;
  }
}

/// A tie may fall on either side of the cut, but on exactly one.
template <class Solve>
void check_meeting_intervals(const Case& c, Solve solve, double cut) {
  const PartReport below = solve(Part::between(-detail::infinity, cut));
  const PartReport above = solve(Part::between(cut, detail::infinity));
  const PartReport& front = c.svd ? above : below;
  const PartReport& back = c.svd ? below : above;
  EXPECT_EQ(std::ssize(below.values) + std::ssize(above.values), std::min(c.rows, c.columns)) << "cut at " << cut;
  EXPECT_EQ(back.first, std::ssize(front.values));
}

/// The proof must go through, hold with no slack, and be no coarser than the model's bounds may be.
template <class T>
void check_certificate(const Grid& grid, const Case& c, const Matrix<T>& a, const Part& part, double norm,
                       Coverage& coverage) {
  Options options = c.options;
  options.certify = true;
  const PartReport report = c.svd ? svd_part<T>(grid, public_view(a), part, {}, {}, options)
                                  : eig_part<T>(grid, public_view(a), part, {}, options);
  EXPECT_TRUE(report.certified) << (report.notes.empty() ? "" : report.notes.back());
  if (c.options.tolerance == 0 && norm > 0) {
    EXPECT_LE(worst_of(report.radii), worst_bound * norm + 1e-320);
  }
  coverage.count(expect_enclosures<T>(a, {}, c.svd, report, report.first));
}

template <class T>
void run_case(const Grid& grid, const Case& c, Tally& tally) {
  const detail::Comm& comm = grid.processes().all();
  const Index size = std::min(c.rows, c.columns);
  std::vector<double> all = comm.rank() == 0 ? lapack_values(c) : std::vector<double>(size);
  comm.broadcast(all.data(), size, 0);
  const Part part = with_ends(c.part, all, c.svd);
  const auto a = matrix_of<T>(grid, c.rows, c.columns, c.block,
                              [&](Index i, Index j) { return as<T>(c.entries[i + j * c.rows]); });
  Matrix<T> u;
  Matrix<T> v;
  const auto solve = [&](const Part& wanted) {
    if (c.vectors) {
      u = {a.grid(), c.rows, detail::most_values(wanted, size), c.block};
      v = {a.grid(), c.columns, u.columns(), c.block};
    }
    return c.svd ? svd_part<T>(grid, public_view(a), wanted, public_view(u), public_view(v), c.options)
                 : eig_part<T>(grid, public_view(a), wanted, public_view(v), c.options);
  };
  if (c.cut >= 0) {
    for (const double cut : {all[c.cut], solve({}).values[c.cut]}) check_meeting_intervals(c, solve, cut);
  }
  if (c.certify) check_certificate(grid, c, a, part, detail::largest(all), tally.enclosures);
  PartReport report = solve(part);
  SCOPED_TRACE(report.path);
  if (comm.rank() == 0) check_values<T>(c, part, report, all, tally.bounds);
  if (!c.vectors || report.values.empty()) return;

  const int exponent = rescale(a, 0);
  for (double& value : report.values) value = std::ldexp(value, exponent);
  const ConstView<T> right = v.column_range(0, std::ssize(report.values));
  const ConstView<T> left = c.svd ? u.column_range(0, right.columns()) : right;
  const double norm = std::ldexp(detail::largest(all), exponent);
  std::map<std::string, double> shares{{"residual", residual(a, right, left, report.values, norm) / worst_residual},
                                       {"orthogonality of V", orthogonality(right, right) / worst_orthogonality}};
  if (c.svd) {
    Matrix<T> adjoint(a.grid(), c.columns, c.rows, c.block);
    copy_adjoint(a, adjoint);
    shares["left residual"] = residual(adjoint, left, right, report.values, norm) / worst_residual;
    shares["orthogonality of U"] = orthogonality(left, left) / worst_orthogonality;
  }
  if (c.options.tolerance > 0) std::erase_if(shares, [](const auto& x) { return x.first.ends_with("residual"); });
  for (const auto& [name, share] : shares)
    EXPECT_TRUE(comm.rank() > 0 || share <= 1) << name << " is " << share << " times its limit";
}

/// Returns whether it passed on this rank.
bool passes(const Grid& grid, const Case& c, Tally& tally) {
  const auto failures = [] {
    return testing::UnitTest::GetInstance()->current_test_info()->result()->total_part_count();
  };
  const int before = failures();
  SCOPED_TRACE(c.description);
  try {
    c.complex ? run_case<Complex>(grid, c, tally) : run_case<double>(grid, c, tally);
  } catch (const Error& error) {
    ADD_FAILURE() << error.what();
  }
  return failures() == before;
}

void run_seeds(std::uint64_t first, std::uint64_t count) {
  std::map<std::pair<int, int>, std::vector<std::uint64_t>> seeds;
  for (std::uint64_t seed = first; seed < first + count; ++seed) seeds[grid_of(seed)].push_back(seed);
  std::size_t solved = 0;
  Tally tally;
  const detail::Comm world(MPI_COMM_WORLD);
  for (const auto& group : seeds) {
    if (group.first.first * group.first.second > world.size()) continue;
    solved += group.second.size();
    on_grid(group.first.first, group.first.second, [&](const Grid& grid) {
      for (const std::uint64_t seed : group.second) {
        SCOPED_TRACE(fmt::format("seed {}", seed));
        Case c = draw_case(seed);
        c.certify = seed % 3 == 0;
        if (!passes(grid, c, tally) && world.rank() == 0) write_case(fmt::format("stress-{}.txt", seed), c);
      }
    });
  }
  if (world.rank() > 0) return;
  fmt::print("{} cases ran; {} need more ranks\n", solved, count - solved);
  tally.expect_most_checked();
}

TEST(Stress, SeededProblemsOfEveryKind) {
  const auto [first, count] = chosen_seeds();
  run_seeds(first, count);
}

TEST(Stress, RareCases) {
  const std::set<std::filesystem::path> files{std::filesystem::directory_iterator(LILI_RARE_CASES), {}};
  EXPECT_FALSE(files.empty());
  const detail::Comm world(MPI_COMM_WORLD);
  Tally tally;
  for (const std::filesystem::path& file : files) {
    const Case c = read_case(file);
    if (c.grid.first * c.grid.second > world.size()) continue;
    on_grid(c.grid.first, c.grid.second, [&](const Grid& grid) { EXPECT_TRUE(passes(grid, c, tally)) << file; });
  }
  if (world.rank() == 0) tally.expect_most_checked();
}

}  // namespace
}  // namespace lili::test
