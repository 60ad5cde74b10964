#include "verify/stored_certificate.hpp"

#include <optional>

#include "lili/lili.hpp"
#include "matrix/redistribute.hpp"
#include "solve/certificate/certify.hpp"
#include "solve/certificate/ends.hpp"

namespace lili::detail {
namespace {

/// For all values, with the stored ones in their places if they fit there.
template <class T>
PartReport certify_whole(const Grid& grid, const View<T>& a, const View<T>& b, const StoredResult<T>& stored,
                         Options options) {
  const bool svd = !stored.left.absent();
  const Index total = std::min(a.rows(), a.columns());
  const Index count = std::ssize(stored.values);
  std::optional<Metric<T>> metric;
  if (!b.absent()) metric.emplace(grid, public_view(b), options);
  const auto certify = [&](const std::vector<double>& values, const View<T>& left, const View<T>& right) {
    if (svd)
      return PartReport{certify_svd<T>(grid, public_view(a), values, public_view(left), public_view(right), options)};
    return PartReport{metric ? certify_eig<T>(grid, public_view(a), *metric, values, public_view(right), options)
                             : certify_eig<T>(grid, public_view(a), values, public_view(right), options)};
  };
  if (count == total) return certify(stored.values, stored.left, stored.right);

  const Index block = stored.right.row_axis().block();
  const Matrix<T> right(a.grid(), a.columns(), total, block);
  const Matrix<T> left = svd ? Matrix<T>(a.grid(), a.rows(), total, block) : Matrix<T>{};
  options.certify = true;
  options.tolerance = 0;
  PartReport fresh{svd      ? lili::svd<T>(grid, public_view(a), public_view(left), public_view(right), options)
                   : metric ? eig<T>(grid, public_view(a), *metric, public_view(right), options)
                            : eig<T>(grid, public_view(a), public_view(right), options)};
  if (fresh.certified && count > 0) {
    std::vector<double> values = fresh.values;
    std::ranges::copy(stored.values, values.begin() + stored.first);
    copy(stored.right, right.column_range(stored.first, count));
    if (svd) copy(stored.left, left.column_range(stored.first, count));
    const PartReport mixed = certify(values, left, right);
    const bool in_order = svd ? std::is_sorted(values.rbegin(), values.rend()) : std::ranges::is_sorted(values);
    if (mixed.certified && in_order) {
      fresh = mixed;
    } else {
      fresh.vector_bounds.assign(total, 1);
      fresh.notes.emplace_back(
          "the stored vectors have no bound, as they do not fit those of the other values; the "
          "part may end inside a multiple value");
    }
  }
  return fresh;
}

}  // namespace

template <class T>
NewProof certify_stored(const Grid& grid, const View<T>& a, const View<T>& b, const StoredResult<T>& stored,
                        Options options) {
  NewProof proof{certify_whole(grid, a, b, stored, options)};
  PartReport& report = proof.report;
  const Index total = std::ssize(report.values);
  const Range held{stored.first, std::min(std::ssize(stored.values), total - stored.first)};
  if (report.certified && stored.part.kind == Part::Kind::between) {
    const Window window{0, total, stored.left.absent() ? Direction::ascending : Direction::descending};
    proof.other_values_in_interval = settle_ends(stored.part, held, window, report) != held;
  }
  if (held.size < total) keep_range(held, options, report);
  return proof;
}

#define INSTANTIATE(T) \
  template NewProof certify_stored(const Grid&, const View<T>&, const View<T>&, const StoredResult<T>&, Options);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
