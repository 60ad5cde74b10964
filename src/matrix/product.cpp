#include "matrix/product.hpp"

#include <algorithm>

#include "backend/large_gemm.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/triangle.hpp"

namespace lili::detail {
namespace {

/// Wide enough for the local products to run near the BLAS peak, and narrower where panels would be huge.
Index panel_width(Index inner, Index longest_local_side, Index block) {
  constexpr Index widest = 512;
  constexpr Index most_entries = Index{1} << 22;
  const Index width = std::clamp<Index>(most_entries / std::max<Index>(longest_local_side, 1), 16, widest);
  return std::min(inner, width > block ? width / block * block : width);
}

Index longest_local(const Axis& axis) { return ceil_div(axis.size(), axis.processes()); }

/// A local, column-major array.
template <class T>
struct Panel {
  const T* data;
  Index leading;
};

template <class T>
void copy_block(Index m, Index n, const T* from, Index from_leading, T* to, Index to_leading) {
  for_each_shared(n, m, [=](Index j) { std::copy_n(from + j * from_leading, m, to + j * to_leading); });
}

/// Where each process's share of an axis starts when the shares are laid end to end.
struct Shares {
  Shares(const Axis& axis, int processes, Index scale) {
    Index start = 0;
    for (int p = 0; p < processes; ++p) {
      starts.push_back(start);
      counts.push_back(axis.local_size(p) * scale);
      start += counts.back();
    }
  }
  std::vector<Index> starts;
  std::vector<Index> counts;
};

/// Gives each rank all the columns of `a` in its own rows. They come in the order of their owners, which is
/// returned in `order` (position → column), so that they need no second copy.
template <class T>
Panel<T> gather_columns(const ConstView<T>& a, T* buffer, std::vector<Index>& order) {
  const Comm& comm = a.grid().in_row();
  const Axis& axis = a.column_axis();
  order.clear();
  for (int p = 0; p < comm.size(); ++p) {
    for (Index lj = 0, n = axis.local_size(p); lj < n; ++lj) order.push_back(axis.global(lj, p));
  }
  if (comm.size() == 1) return {a.data(), a.leading()};
  const Index m = a.local_rows();
  const Shares shares(axis, comm.size(), m);
  copy_block(m, a.local_columns(), a.data(), a.leading(), buffer + shares.starts[comm.rank()], m);
  comm.all_gather(buffer, shares.counts);
  return {buffer, m};
}

/// Calls visit(position, i, count) for each run of `order` that is consecutive and lies on one process of `axis`.
template <class Visit>
void for_each_run(const std::vector<Index>& order, const Axis& axis, Visit visit) {
  for (Index first = 0, count = 0; first < std::ssize(order); first += count) {
    const Index i = order[first];
    const Index longest = std::min(axis.run_end(i) - i, std::ssize(order) - first);
    count = 1;
    while (count < longest && order[first + count] == i + count) ++count;
    visit(first, i, count);
  }
}

/// Gives each rank all the rows of `b` in its own columns, in the given order.
template <class T>
Panel<T> gather_rows(const ConstView<T>& b, const std::vector<Index>& order, T* staging, T* buffer) {
  const Comm& comm = b.grid().in_column();
  if (comm.size() == 1 && std::is_sorted(order.begin(), order.end())) return {b.data(), b.leading()};
  const Axis& axis = b.row_axis();
  const Index n = b.local_columns();
  const Shares shares(axis, comm.size(), n);
  if (comm.size() > 1) {
    copy_block(b.local_rows(), n, b.data(), b.leading(), staging + shares.starts[comm.rank()], b.local_rows());
    comm.all_gather(staging, shares.counts);
  }
  const Index k = b.rows();
  for_each_run(order, axis, [&](Index first, Index i, Index count) {
    const int p = axis.owner(i);
    const Panel<T> source =
        comm.size() > 1 ? Panel<T>{staging + shares.starts[p], axis.local_size(p)} : Panel<T>{b.data(), b.leading()};
    copy_block(count, n, source.data + axis.local(i, p), source.leading, buffer + first, k);
  });
  return {buffer, k};
}

/// Brings the panels of A and B to the entries of C that they add to. For each, it calls update(add, rows, columns)
/// with the local piece of C that it reaches. `add` adds α times the product of the panels to any part of that piece.
template <class T, class Update>
void for_each_panel(T alpha, const ConstView<T>& a, const ConstView<T>& b, const View<T>& c, Shape shape_of_b,
                    Update update) {
  const Index inner = a.columns();
  const Index m = c.local_rows();
  const Index longest = std::max(longest_local(c.row_axis()), longest_local(c.column_axis()));
  const Index width =
      std::min(panel_width(inner, longest, a.column_axis().block()), shape_of_b != Shape::full ? Index{256} : inner);
  const Buffer<T> buffer(c.comm(), width * (m + 2 * c.local_columns()), Content::scratch);
  T* const right = buffer.data() + width * m;
  const LargeGemm<T> local(c.comm(), longest);
  std::vector<Index> order;
  for (Index k = 0; k < inner; k += width) {
    const Index w = std::min(width, inner - k);
    const ConstView<T> rows = b.part(k, 0, w, shape_of_b != Shape::full ? k + w : b.columns());
    const Index top = shape_of_b == Shape::triangles ? k : 0;
    const Index skipped = c.row_axis().local(top);
    const Panel<T> x = gather_columns(a.part(top, k, a.rows() - top, w), buffer.data(), order);
    const Panel<T> y = gather_rows(rows, order, right + width * c.local_columns(), right);
    const auto add = [&](Range i, Range j) {
      local(Op::none, i.size, j.size, w, alpha, x.data + (i.first - skipped), x.leading, y.data + j.first * y.leading,
            y.leading, T{1}, c.column(j.first) + i.first, c.leading());
    };
    update(add, Range{skipped, m - skipped}, Range{0, rows.local_columns()});
  }
}

}  // namespace

template <class T>
void multiply(T alpha, const ConstView<T>& a, const ConstView<T>& b, T beta, const View<T>& c, Shape shape_of_b) {
  if (beta != T{1}) for_each_pair(c, c, [beta](T& x, T& /*same*/) { x = beta == T{0} ? T{0} : beta * x; });
  for_each_panel(alpha, a, b, c, shape_of_b, [](const auto& add, Range rows, Range columns) { add(rows, columns); });
}

template <class T>
void add_lower_product(T alpha, const ConstView<T>& a, const ConstView<T>& b, const View<T>& c) {
  for_each_panel(alpha, a, b, c, Shape::full,
                 [&](const auto& add, Range rows, Range columns) { cover_lower(c, columns, rows.end(), add); });
}

template <class T>
void multiply_adjoint(const ConstView<T>& a, const ConstView<T>& b, const View<T>& c, Shape shape) {
  const Comm& comm = c.grid().in_column();
  const Index inner = a.local_rows();
  const Index longest = std::max(longest_local(a.row_axis()), longest_local(c.column_axis()));
  const Index width = panel_width(c.rows(), longest, a.column_axis().block());
  const Buffer<T> buffer(c.comm(), width * (inner + 2 * c.local_columns()));
  T* const partial = buffer.data() + width * inner;
  const LargeGemm<T> local(c.comm(), std::max(width, c.local_columns()));
  T* const sorted = partial + width * c.local_columns();
  std::vector<Index> order;
  for (Index k = 0; k < c.rows(); k += width) {
    const Index w = std::min(width, c.rows() - k);
    const View<T> rows = c.part(k, 0, w, shape != Shape::full ? k + w : c.columns());
    const Index n = rows.local_columns();
    const Index top = shape == Shape::triangles ? k : 0;
    const Index skipped = a.row_axis().local(top);
    const Panel<T> x = gather_columns(a.part(top, k, a.rows() - top, w), buffer.data(), order);
    const auto compute = [&](Index first, Index count, Index left, Index right) {
      local(Op::adjoint, count, right - left, inner - skipped, T{1}, x.data + first * x.leading, x.leading,
            b.column(left) + skipped, b.leading(), T{0}, partial + first + left * w, w);
    };
    // Around the diagonal, each block of rows goes only as far as it has to.
    const bool stepped = shape != Shape::full && a.column_axis().block() >= 32;
    const Index whole = stepped ? c.column_axis().local(k) : n;
    compute(0, w, 0, whole);
    for_each_run(order, a.column_axis().slice(k, w), [&](Index first, Index i, Index count) {
      if (stepped) compute(first, count, whole, c.column_axis().local(k + i + count));
    });

    // Sort the rows by the process that owns them, then sum over the process column.
    const Axis& axis = rows.row_axis();
    const Shares shares(axis, comm.size(), n);
    for_each_run(order, axis, [&](Index first, Index i, Index count) {
      const int p = axis.owner(i);
      if (comm.size() == 1) {
        copy_block(count, n, partial + first, w, rows.data() + i, rows.leading());
      } else {
        copy_block(count, n, partial + first, w, sorted + shares.starts[p] + axis.local(i, p), axis.local_size(p));
      }
    });
    if (comm.size() == 1) continue;
    comm.sum_and_scatter(sorted, shares.counts, partial);
    copy_block(rows.local_rows(), n, partial, rows.local_rows(), rows.data(), rows.leading());
  }
}

template <class T>
Matrix<T> hermitian_product(const ConstView<T>& a, const ConstView<T>& b) {
  Matrix<T> c(b.grid(), square_row_axis(b), b.column_axis(), Content::scratch);
  multiply_adjoint(a, b, c, Shape::lower);
  mirror_lower(c);
  return c;
}

template <class T>
Matrix<T> thin_adjoint_product(const ConstView<T>& a, const ConstView<T>& x, const Axis& rows) {
  const Matrix<T> turned(a.grid(), a.grid().row_axis(x.columns(), x.column_axis().block()), a.column_axis(),
                         Content::scratch);
  multiply_adjoint(x, a, turned);
  Matrix<T> result(a.grid(), rows, x.column_axis(), Content::scratch);
  copy_adjoint(turned, result);
  return result;
}

template <class T>
std::vector<T> multiply_vector(Op op, const ConstView<T>& a, const std::vector<T>& x) {
  const Axis& in = op == Op::none ? a.column_axis() : a.row_axis();
  const Axis& out = op == Op::none ? a.row_axis() : a.column_axis();
  std::vector<T> part(out.local_size());
  gemv(op, a.local_rows(), a.local_columns(), T{1}, a.data(), a.leading(), in.pick(x).data(), T{0}, part.data());
  std::vector<T> y(out.size());
  for (Index k = 0; k < std::ssize(part); ++k) y[out.global(k)] = part[k];
  a.comm().reduce(y, MPI_SUM);
  return y;
}

#define INSTANTIATE(T)                                                                             \
  template void multiply(T, const ConstView<T>&, const ConstView<T>&, T, const View<T>&, Shape);   \
  template void add_lower_product(T, const ConstView<T>&, const ConstView<T>&, const View<T>&);    \
  template void multiply_adjoint(const ConstView<T>&, const ConstView<T>&, const View<T>&, Shape); \
  template Matrix<T> hermitian_product(const ConstView<T>&, const ConstView<T>&);                  \
  template Matrix<T> thin_adjoint_product(const ConstView<T>&, const ConstView<T>&, const Axis&);  \
  template std::vector<T> multiply_vector(Op, const ConstView<T>&, const std::vector<T>&);
LILI_FOR_SCALARS(INSTANTIATE)

}  // namespace lili::detail
