#include "capi/drop_in/scalapack/comparison.hpp"

#include <limits>
#include <list>

#include "backend/scalapack.hpp"
#include "capi/drop_in/scalapack/peer_workspace.hpp"
#include "capi/drop_in/scalapack/workspace.hpp"
#include "matrix/redistribute.hpp"

namespace lili::capi {
namespace {

/// The same call on arrays of its own. They have the caller's block size, but are aligned as ScaLAPACK demands.
template <class T>
class Twin {
 public:
  Twin(const Grid& grid, const Arguments& given) : grid_(grid), given_(given), call_(given) {
    const int m = given.rows();
    const int n = given.columns();
    const int k = std::min(m, n);
    for (const char* name : {"a", "b"}) {
      if (!given.has(name)) continue;
      const MatrixView<const T> input = given.matrix<const T>(name).view(grid, m, n);
      copy(detail::internal_view(grid.processes(), input), add_matrix(name, m, n));
    }
    if (given.svd()) {
      add_matrix("u", m, k);
      add_matrix("vt", k, n);
    } else {
      add_matrix("z", n, n);
    }
    // pdsyevd and pzheevd cannot leave the vectors out.
    if (given.has("iwork") && !given.has("range")) call_.replace("jobz", &with_vectors_);
    call_.replace("nz", &vectors_found_);
    if (given.has("range")) call_.replace("m", &found_);
    call_.replace("info", &info_);
    const int ranks = grid.rows() * grid.columns();
    add_array<double>(given.svd() ? "s" : "w", k);
    add_array<int>("ifail", n);
    add_array<int>("iclustr", 2 * ranks);
    add_array<double>("gap", ranks);

    // Sized as for a query. ScaLAPACK's own sizes for divide and conquer are too small at small n.
    for (std::size_t which = 0; which < lengths_.size(); ++which) call_.replace(length_names[which], &lengths_[which]);
    const WorkSizes sizes = given.routine().workspace(grid, call_);
    const auto whole_blocks = [&](int processes) {
      return detail::ceil_div(detail::ceil_div(n, block()), processes) * block();
    };
    const Index safe =
        given.svd() || given.has("range")
            ? 0
            : detail::eigensolver_workspace(n, block(), whole_blocks(grid.rows()), whole_blocks(grid.columns()));
    add_array<T>("work", choose_length(0, sizes.work, safe));
    add_array<double>("rwork", choose_length(1, sizes.rwork, safe));
    add_array<int>("iwork", choose_length(2, sizes.iwork, 0));
  }

  Comparison run(std::span<const double> values) {
    const detail::DefaultTopologies topologies;
    const PeerWorkspace peer(grid_, call_);
    found_ = std::min(call_.rows(), call_.columns());
    const double start = MPI_Wtime();
    if (!peer.call()) return {"the loader does not find ScaLAPACK's routine"};
    const double seconds = comm().max(MPI_Wtime() - start);
    // In the expert routines, 2 only says that the workspace was too small to keep a cluster's vectors orthogonal.
    if (info_ != 0 && !(info_ == 2 && call_.has("iclustr"))) return {fmt::format("ScaLAPACK gave INFO = {}", info_)};
    return compare_values(values, std::span(call_.values(), found_), seconds);
  }

 private:
  [[nodiscard]] const detail::Comm& comm() const { return grid_.processes().all(); }
  [[nodiscard]] int block() const { return given_.placement("a").descriptor[entry::column_block]; }

  detail::View<T> add_matrix(std::string_view name, int rows, int columns) {
    auto& [matrix, descriptor] =
        matrices_.emplace_back(detail::Matrix<T>(grid_.processes(), rows, columns, block()), detail::Descriptor{});
    descriptor = {1, given_.context(), rows, columns, block(), block(), 0, 0, detail::narrow(matrix.leading())};
    call_.replace(name, matrix.data());
    call_.replace(name, &one_, Argument::row);
    call_.replace(name, &one_, Argument::column);
    call_.replace(name, descriptor.data(), Argument::descriptor);
    return matrix;
  }

  template <class U>
  void add_array(std::string_view name, Index count) {
    if (call_.has(name)) call_.replace(name, arrays_.emplace_back(detail::allocate(comm(), count, sizeof(U))).get());
  }

  /// No less than the caller gave, since more workspace can change what ScaLAPACK does.
  int choose_length(std::size_t which, const WorkSize& size, Index safe) {
    const int callers = given_.has(length_names[which]) ? given_.integer(length_names[which]) : 0;
    const double length = std::max({size.best(), static_cast<double>(safe), static_cast<double>(callers)});
    if (comm().any(length > std::numeric_limits<int>::max())) {
      throw Error(Cause::too_large, "ScaLAPACK's workspace passes its 32-bit limit");
    }
    return lengths_[which] = static_cast<int>(length);
  }

  const Grid& grid_;
  const Arguments& given_;
  Arguments call_;
  std::list<std::pair<detail::Matrix<T>, detail::Descriptor>> matrices_;
  std::vector<detail::Memory> arrays_;
  std::array<int, 3> lengths_{-1, -1, -1};
  char with_vectors_ = 'V';
  int one_ = 1;
  int found_ = 0;
  int vectors_found_ = 0;
  int info_ = 0;
};

template <class T>
Comparer prepare(const Grid& grid, const Arguments& call) {
  return [twin = std::make_shared<Twin<T>>(grid, call)](std::span<const double> values) { return twin->run(values); };
}

}  // namespace

Comparer prepare_comparison(const Grid& grid, const Arguments& call) {
  return call.routine().complex() ? prepare<detail::Complex>(grid, call) : prepare<double>(grid, call);
}

}  // namespace lili::capi
