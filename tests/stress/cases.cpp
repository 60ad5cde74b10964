#include "stress/cases.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <functional>
#include <numeric>

#include "backend/blas.hpp"
#include "stress/dice.hpp"

namespace lili::test {
namespace {

using detail::Complex;

/// About three times what the slowest cases take.
constexpr Index most_steps = 400;

enum class Family {
  any,
  close_values,  ///< hard for inverse iteration
  plateaus,      ///< multiple values too long for a pivot, beside others
  symmetric,     ///< copies of one block, so that runs are long or many
  tall_graded,   ///< graded by rows and ill-conditioned, within the range of relative accuracy
};

class Builder {
 public:
  Builder(Case& drawn, Dice& dice) : c_(drawn), dice_(dice), m_(drawn.rows), n_(drawn.columns), k_(std::min(m_, n_)) {
    c_.entries.resize(m_ * n_);
  }

  void build(Family family) {
    switch (family) {
      case Family::any:
        dice_.chance(0.35) ? from_spectrum() : from_pattern();
        scale();
        break;
      case Family::close_values:
        from_close_values();
        if (dice_.chance(0.2)) scale();
        break;
      case Family::plateaus:
        from_plateaus();
        break;
      case Family::symmetric:
        from_copies();
        break;
      case Family::tall_graded:
        return from_graded_rows();
    }
    if (!c_.svd) mirror();
    double size = 0;
    for (const Complex& x : c_.entries) size = std::max(size, std::abs(x));
    if (size == 0) return;
    const double wanted = dice_.chance(0.3) ? std::pow(10, dice_.pick({-290.0, 300.0, dice_.uniform(-290, 300)})) : 1;
    const int exponent = std::ilogb(wanted) - std::ilogb(size);
    fill([&](Index i, Index j) {
      return Complex(std::ldexp(at(i, j).real(), exponent), std::ldexp(at(i, j).imag(), exponent));
    });
    say(fmt::format("largest entry {:.0e}", wanted));
  }

 private:
  Complex& at(Index i, Index j) { return c_.entries[i + j * m_]; }
  Complex normal() { return dice_.normal(c_.complex); }
  void say(const std::string& words) { c_.description += ", " + words; }
  void fill(const std::function<Complex(Index, Index)>& entry) {
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i < m_; ++i) at(i, j) = entry(i, j);
    }
  }

  void mirror() {
    fill([&](Index i, Index j) { return i == j ? at(i, i).real() : i > j ? at(i, j) : conj(at(j, i)); });
  }

  void from_pattern() {
    const double share = dice_.pick({1.0, 2.0, 5.0}) / static_cast<double>(k_);
    const double decay = dice_.pick({0.5, 0.9, 0.05, 1e-4});
    const Index period = dice_.whole(1, k_);
    const auto apart = [](Index i, Index j) { return static_cast<double>(std::abs(i - j)); };
    std::vector<Complex> cycle(period * period);
    std::generate(cycle.begin(), cycle.end(), [&] { return normal(); });
    using Pattern = std::pair<const char*, std::function<Complex(Index, Index)>>;
    const std::array<Pattern, 12> patterns{{
        {"dense", [&](Index, Index) { return normal(); }},
        {"sparse", [&](Index, Index) { return dice_.chance(share) ? normal() : 0; }},
        {"graph", [&](Index, Index) { return dice_.chance(share) ? 1 : 0; }},
        {"short range", [&](Index i, Index j) { return normal() * std::pow(decay, apart(i, j)); }},
        {"Toeplitz", [&](Index i, Index j) { return std::pow(decay, apart(i, j)); }},
        {"banded", [&](Index i, Index j) { return std::abs(i - j) <= period % 4 ? normal() : 0; }},
        {"arrowhead", [&](Index i, Index j) { return i == j || i * j == 0 ? normal() : 0; }},
        {"Hilbert", [&](Index i, Index j) { return 1 / static_cast<double>(i + j + 1); }},
        {"repeated rows", [&](Index i, Index j) { return cycle[i % period + j % period * period]; }},
        {"equal blocks",
         [&](Index i, Index j) { return i / period == j / period ? cycle[i % period + j % period * period] : 0; }},
        {"near identity", [&](Index i, Index j) { return i == j ? 1 : normal() * std::pow(decay, 4); }},
        {"Kahan",
         [&](Index i, Index j) {
           return std::pow(0.95, std::min(i, j)) * (i == j ? 1 : i < j || !c_.svd ? -0.31 : 0);
         }},
    }};
    const auto& [name, entry] = patterns[dice_.whole(0, std::ssize(patterns) - 1)];
    fill(entry);
    say(name);
  }

  void from_spectrum() {
    const double decades = dice_.pick({1.0, 4.0, 8.0, 12.0, 16.0, 30.0});
    const auto steps = static_cast<double>(dice_.whole(1, 6));
    const double cut = dice_.uniform();
    const auto fall = [&](double x) { return std::pow(10, -decades * x); };
    using Shape = std::pair<const char*, std::function<double(double)>>;
    const std::array<Shape, 7> shapes{{
        {"geometric", fall},
        {"stepped", [&](double x) { return fall(std::floor(x * steps) / steps); }},
        {"low rank", [&](double x) { return x < cut ? 1 - x : 0; }},
        {"plateau", [&](double x) { return fall(std::min(x / cut, 1.0)); }},
        {"cluster", [&](double x) { return x < cut ? 1 + fall(x / cut) : 2 + x; }},
        {"bands", [&](double x) { return std::floor(x * steps) + fall(0.5) * x; }},
        {"power law", [&](double x) { return std::pow(1 + x * static_cast<double>(k_), -steps); }},
    }};
    const auto& [name, value] = shapes[dice_.whole(0, std::ssize(shapes) - 1)];
    const double negative = dice_.pick({0.0, 0.0, 0.5, 1.0});
    for (Index k = 0; k < k_; ++k) {
      at(k, k) = (dice_.chance(negative) ? -1 : 1) * value(static_cast<double>(k) / static_cast<double>(k_));
    }
    rotate();
    say(fmt::format("{} spectrum, {} decades", name, decades));
  }

  /// Values that are multiple, or whose gaps pass through rounding.
  void from_close_values() {
    const double gap = dice_.pick({3e-15, 3e-15, 1e-16, 1e-13, 1e-12, 1e-10});
    const auto plateaus = dice_.pick<Index>({1, 1, 2, 5});
    const std::string_view name = dice_.pick({"geometric", "projector", "ladder", "stairs", "glued", "ones"});
    say(fmt::format("{}, gap {}, {} plateaus", name, gap, plateaus));
    if (name == "ones") return fill([](Index, Index) { return 1; });
    if (name == "glued") {
      return fill([&](Index i, Index j) {
        const double coupling = std::max(i, j) % 21 == 0 ? gap : 1;
        return i == j ? static_cast<double>(std::abs(i % 21 - 10)) : std::abs(i - j) == 1 ? coupling : 0;
      });
    }
    double climbed = 0;
    for (Index k = 0; k < k_; ++k) {
      const auto plateau = static_cast<double>(k % plateaus);
      climbed += name == "stairs" ? gap * std::pow(10, dice_.uniform(-1, 2)) : gap;
      at(k, k) = name == "geometric"   ? plateau + std::pow(1e-20, static_cast<double>(k) / static_cast<double>(k_))
                 : name == "projector" ? static_cast<double>(k % (plateaus + 1))
                 : k == 0              ? -1
                                       : 1 + plateau + climbed;
    }
    rotate();
  }

  void from_plateaus() {
    const Index count = dice_.whole(2, 6);
    const double share = dice_.pick({0.6, 0.75, 1.0});
    const double step = dice_.pick({0.0, 0.0, 1.0, 3.5});  // in decades, or 0 for 1, 2, 3, …
    const double tail = dice_.pick({30.0, 500.0});
    for (Index k = 0; k < k_; ++k) {
      const auto plateau = static_cast<double>(k % count);
      const double beyond = static_cast<double>(k) / static_cast<double>(k_) - share;
      at(k, k) = beyond >= 0 ? static_cast<double>(count) * std::pow(tail, beyond / (1 - share))
                 : step > 0  ? std::pow(10, -step * plateau)
                             : 1 + plateau;
    }
    say(fmt::format("{} plateaus in a share of {}, {} decades apart", count, share, step));
    rotate(dice_.pick<Index>({4, 40, 200}));
  }

  void from_copies() {
    const auto period = dice_.pick<Index>({2, 3, 7, 21, 40, 130});
    const double joint = dice_.pick({0.0, 1e-15, 1e-13, 1e-8, 1.0, 1e12, 1e14, 1e15});
    const auto reach = dice_.pick<Index>({1, 3, period});
    std::vector<Complex> block(period * period);
    std::generate(block.begin(), block.end(), [&] { return normal(); });
    fill([&](Index i, Index j) -> Complex {
      if (i / period != j / period) return std::abs(i - j) == 1 ? joint : 0;
      return std::abs(i - j) <= reach ? block[i % period + j % period * period] : 0;
    });
    if (!c_.svd) mirror();
    say(fmt::format("blocks of {} with {} subdiagonals, joined by {}", period, reach, joint));
    if (dice_.chance(0.4)) rotate(dice_.pick<Index>({1, 4, 40}));
  }

  void from_graded_rows() {
    const double condition = dice_.pick({0.0, 4.0, 9.0, 14.0});
    const double decades = dice_.pick({14.0, 30.0, 100.0});
    for (Index k = 0; k < k_; ++k)
      at(k, k) = std::pow(10, -condition * static_cast<double>(k) / static_cast<double>(k_));
    rotate(2 * k_);
    std::vector<double> scales(std::max(m_, n_));
    for (double& scale : scales) scale = std::pow(10, -decades * dice_.uniform());
    fill([&](Index i, Index j) { return at(i, j) * scales[m_ > n_ ? i : j]; });
    say(fmt::format("condition 1e{}, long side graded over {} decades", condition, decades));
  }

  void rotate() { rotate(dice_.pick<Index>({1, 4, 40})); }

  void rotate(Index reflections) {
    for (Index turn = 0; turn < reflections; ++turn) {
      const std::vector<Complex> left = direction(m_);
      reflect(left, c_.svd ? direction(n_) : left);
    }
    say(fmt::format("{} reflections", reflections));
  }

  std::vector<Complex> direction(Index size) {
    std::vector<Complex> x(size);
    double square = 0;
    for (Complex& entry : x) square += norm(entry = normal());
    for (Complex& entry : x) entry *= std::sqrt(2 / square);
    return x;
  }

  /// A ← (I − x xᴴ) A (I − y yᴴ).
  void reflect(const std::vector<Complex>& x, const std::vector<Complex>& y) {
    using detail::Op;
    Complex* const a = c_.entries.data();
    std::vector<Complex> w(std::max(m_, n_) + 1);
    gemm(Op::adjoint, Op::none, 1, n_, m_, Complex(1), x.data(), m_, a, m_, Complex(0), w.data(), 1);
    gemm(Op::none, Op::none, m_, n_, 1, Complex(-1), x.data(), m_, w.data(), 1, Complex(1), a, m_);
    gemm(Op::none, Op::none, m_, 1, n_, Complex(1), a, m_, y.data(), n_, Complex(0), w.data(), m_);
    gemm(Op::none, Op::adjoint, m_, n_, 1, Complex(-1), w.data(), m_, y.data(), n_, Complex(1), a, m_);
  }

  std::vector<double> grading(Index size, double decades) {
    std::vector<double> scales(size);
    const double outliers = dice_.pick({0.0, 0.0, 0.1, 0.9});
    for (double& x : scales)
      x = std::pow(10, -decades * (outliers > 0 ? (dice_.chance(outliers) ? 1 : 0) : dice_.uniform()));
    if (dice_.chance(0.5)) std::sort(scales.begin(), scales.end());
    if (dice_.chance(0.5)) std::reverse(scales.begin(), scales.end());
    return scales;
  }

  void scale() {
    const double decades = dice_.pick({2.0, 6.0, 20.0, 60.0, 160.0, 300.0});
    const Index kind = dice_.whole(0, 9);
    if (kind < 3) {
      const auto rows = grading(m_, c_.svd && kind == 0 ? 0 : decades);
      const auto columns = c_.svd ? grading(n_, kind == 1 ? 0 : decades) : rows;
      fill([&](Index i, Index j) { return at(i, j) * rows[i] * columns[j]; });
      say(fmt::format("grading {} over {} decades", kind, decades));
    } else if (kind == 3) {
      fill([&](Index i, Index j) { return at(i, j) * std::pow(10, dice_.uniform(-decades, 0)); });
      say(fmt::format("entries over {} decades", decades));
    } else if (kind == 4) {
      for (int count = 0; count < 3; ++count) {
        const Index k = dice_.whole(0, k_ - 1);
        at(k, k) = std::pow(10, decades);
      }
      say(fmt::format("penalties of 1e{}", decades));
    }
  }

  Case& c_;
  Dice& dice_;
  Index m_;
  Index n_;
  Index k_;
};

/// Most cases are small enough for MPFR. The others reach the paths that start at an order of 128, 256 or 512.
Index draw_order(Dice& dice, Family family) {
  const double x = dice.uniform();
  if (family == Family::plateaus) return x < 0.9 ? dice.whole(260, 500) : dice.whole(501, 1000);
  if (family == Family::symmetric) return dice.whole(140, x < 0.8 ? 330 : 600);
  if (family != Family::any)
    return dice.whole(family == Family::close_values ? 17 : 2, x < 0.5 ? 30 : x < 0.85 ? 127 : 330);
  return x < 0.6     ? dice.whole(1, 12)
         : x < 0.88  ? dice.whole(13, 40)
         : x < 0.94  ? dice.whole(41, 127)
         : x < 0.998 ? dice.whole(128, 330)
                     : dice.whole(331, 1000);
}

Options draw_options(Dice& dice, Index order) {
  using enum Preconditioner;
  Options options;
  options.accuracy = dice.pick({Accuracy::absolute, Accuracy::relative});
  options.preconditioner = dice.pick({automatic, automatic, automatic, double_precision, double_precision, single,
                                      scalapack, order < 128 ? none : automatic});
  options.block = dice.pick<Index>({0, 0, order < 40 ? 1 : 16, order < 128 ? 3 : 32, 7, 50});
  if (dice.chance(0.1)) options.orthogonalization = Orthogonalization::householder;
  if (dice.chance(0.15)) options.tolerance = dice.pick({1e-2, 1e-6, 1e-10});
  if (order > 40 || !dice.chance(0.15)) {
    // Whole sweeps are for study, and take many steps. Any other run that needs more has stalled.
    if (options.preconditioner != none) options.max_steps = most_steps;
    return options;
  }
  options.pivot = dice.pick({"lili", "classical", "cyclic", "random"});
  options.pivot_block = dice.pick<Index>({0, 1, 2, 5});
  options.pivots_per_step = dice.pick<Index>({0, 1, 2});
  options.plain = dice.chance(0.5);
  return options;
}

Part draw_part(Dice& dice, Index size) {
  if (dice.chance(size < 128 ? 0.85 : 0.5)) return {};
  const Index count = dice.whole(1, dice.chance(0.7) ? (size + 4) / 5 : size);
  const Index first = dice.whole(0, size - count);
  return dice.pick<Part>({Part::lowest(count),
                          Part::largest(count),
                          {Part::Kind::indices, first, count},
                          {Part::Kind::between, first, count}});
}

}  // namespace

std::pair<int, int> grid_of(std::uint64_t seed) {
  Dice dice(~seed);
  using Shape = std::pair<int, int>;
  return dice.chance(0.7) ? Shape{1, 1}
                          : dice.pick<Shape>({{1, 2}, {1, 2}, {2, 1}, {2, 1}, {3, 1}, {1, 3}, {2, 2}, {2, 3}});
}

Case draw_case(std::uint64_t seed) {
  Dice dice(seed);
  const double x = dice.uniform();
  const Family family = x < 0.79   ? Family::any
                        : x < 0.8  ? Family::symmetric
                        : x < 0.94 ? Family::close_values
                        : x < 0.99 ? Family::tall_graded
                                   : Family::plateaus;
  const bool tall = family == Family::tall_graded;
  Case c{
      .grid = grid_of(seed), .svd = tall || dice.chance(0.5), .complex = dice.chance(0.4), .vectors = dice.chance(0.8)};
  const Index order = c.rows = c.columns = draw_order(dice, family);
  if (c.svd && (tall || dice.chance(0.6))) {
    (dice.chance(0.5) ? c.rows : c.columns) += dice.whole(1, dice.pick<Index>({3, order, order < 330 ? 4 * order : 3}));
  }
  c.block = dice.pick<Index>({1, 5, 64});
  c.options = tall ? Options{.accuracy = Accuracy::relative, .max_steps = most_steps} : draw_options(dice, order);
  c.resolvable = tall;
  c.part = draw_part(dice, order);
  if (dice.chance(0.1)) c.cut = dice.whole(0, order - 1);
  const Options& o = c.options;
  c.description = fmt::format(
      "{} {} x {} {}{}, {}, preconditioner {}, block {}, pivot {} {} {}{}, tolerance {}, part {} {} {}, cut {}",
      c.svd ? "svd" : "eig", c.rows, c.columns, c.complex ? "complex" : "real", c.vectors ? "" : ", values only",
      o.accuracy == Accuracy::relative ? "relative" : "absolute", static_cast<int>(o.preconditioner), o.block, o.pivot,
      o.pivot_block, o.pivots_per_step, o.plain ? " plain" : "", o.tolerance, static_cast<int>(c.part.kind),
      c.part.first, c.part.count, c.cut);
  Builder(c, dice).build(family);
  return c;
}

}  // namespace lili::test
