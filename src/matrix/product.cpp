#include "matrix/product.hpp"

#include <algorithm>

#include "backend/large_gemm.hpp"
#include "matrix/panels.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"
#include "matrix/triangle.hpp"

namespace lili::detail {
namespace {

Index longest_local(const Axis& axis) { return ceil_div(axis.size(), axis.processes()); }

/// Wide enough for the local products to run near the BLAS peak, and narrower where panels would be huge.
Panels panels_of(const ProcessGrid& grid, const Axis& axis, Index longest_local_side) {
  constexpr Index widest = 256;
  constexpr Index most_entries = Index{1} << 21;
  return {grid, axis, std::clamp<Index>(most_entries / std::max<Index>(longest_local_side, 1), 16, widest)};
}

/// Brings the panels of A and B to the entries of C that they add to, each while the one before is multiplied. For
/// each, it calls update(add, rows, columns) with the local piece of C that it reaches. `add` adds α times the product
/// of the panels to any part of that piece.
template <class T, class Update>
void for_each_panel(T alpha, const ConstView<T>& a, const ConstView<T>& b, const View<T>& c, Shape shape,
                    Update update) {
  const Index longest = std::max(longest_local(c.row_axis()), longest_local(c.column_axis()));
  const Panels panels = panels_of(c.grid(), a.column_axis(), longest);
  const LargeGemm<T> local(c.comm(), longest);
  ColumnFetch<T> left(a, panels);
  RowFetch<T> right(b, panels);
  Range rows;
  Range columns;
  const auto start = [&](Index number) {
    if (number == panels.count()) return;
    const Panel panel = panels[number];
    const bool lower_a = shape == Shape::triangles || shape == Shape::left_lower;
    const bool lower_b = shape == Shape::triangles || shape == Shape::lower;
    const Index top = lower_a ? c.row_axis().local(panel.window.first) : 0;
    rows = {top, c.local_rows() - top};
    columns = {0, lower_b ? c.column_axis().local(panel.window.end()) : c.local_columns()};
    left.start(panel, top);
    right.start(panel, columns.size);
  };
  const auto poll = [&] { return std::min({left.poll(), right.poll()}); };
  std::vector<Index> order;
  start(0);
  for (Index number = 0; number < panels.count(); ++number) {
    const Local<T> x = left.take(order);
    const Local<T> y = right.take(order);
    const std::pair reach{rows, columns};
    start(number + 1);
    const auto add = [&](Range i, Range some) {
      while_polling(some, poll, [&](Range j) {
        local(Op::none, i.size, j.size, std::ssize(order), alpha, x.data + (i.first - reach.first.first), x.leading,
              y.data + j.first * y.leading, y.leading, T{1}, c.column(j.first) + i.first, c.leading());
      });
    };
    update(add, reach.first, reach.second);
  }
}

}  // namespace

template <class T>
void multiply(T alpha, const ConstView<T>& a, const ConstView<T>& b, T beta, const View<T>& c, Shape shape) {
  if (beta != T{1}) for_each_pair(c, c, [beta](T& x, T& /*same*/) { x = beta == T{0} ? T{0} : beta * x; });
  for_each_panel(alpha, a, b, c, shape, [](const auto& add, Range rows, Range columns) { add(rows, columns); });
}

template <class T>
void add_lower_product(T alpha, const ConstView<T>& a, const ConstView<T>& b, const View<T>& c) {
  for_each_panel(alpha, a, b, c, Shape::full,
                 [&](const auto& add, Range rows, Range columns) { cover_lower(c, columns, rows.end(), add); });
}

template <class T>
void multiply_adjoint(const ConstView<T>& a, const ConstView<T>& b, const View<T>& c, Shape shape) {
  const Index longest = std::max(longest_local(a.row_axis()), longest_local(c.column_axis()));
  const Panels panels = panels_of(c.grid(), a.column_axis(), longest);
  const Buffer<T> terms(c.comm(), panels.widest() * c.local_columns());
  const LargeGemm<T> local(c.comm(), std::max(panels.widest(), c.local_columns()));
  ColumnFetch<T> left(a, panels);
  RowSum<T> sums(c, panels);
  const auto top_of = [&](const Panel& panel) {
    return shape == Shape::triangles ? a.row_axis().local(panel.window.first) : 0;
  };
  const auto start = [&](Index number) {
    if (number < panels.count()) left.start(panels[number], top_of(panels[number]));
  };
  const auto poll = [&] { return std::min({left.poll(), sums.poll()}); };
  std::vector<Index> order;
  start(0);
  for (Index number = 0; number < panels.count(); ++number) {
    const Panel panel = panels[number];
    const Local<T> x = left.take(order);
    start(number + 1);
    const Index top = top_of(panel);
    const auto compute = [&](Range i, Index first, Index end) {
      while_polling({first, end - first}, poll, [&](Range j) {
        local(Op::adjoint, i.size, j.size, a.local_rows() - top, T{1}, x.data + i.first * x.leading, x.leading,
              b.column(j.first) + top, b.leading(), T{0}, terms.data() + i.first + j.first * panel.width(),
              panel.width());
      });
    };
    // Around the diagonal, each run of rows goes only as far as it has to, if the runs are long enough for the BLAS.
    constexpr Index long_run = 32;
    const Index end = shape == Shape::full ? c.local_columns() : c.column_axis().local(panel.window.end());
    const bool stepped =
        shape != Shape::full && a.column_axis().block() * panel.width() >= long_run * panel.window.size;
    const Index common = stepped ? c.column_axis().local(panel.window.first) : end;
    compute({0, panel.width()}, 0, common);
    if (stepped) {
      Owned(panel.indices, a.column_axis(), c.grid().columns())
          .for_each_run(order, [&](Index k, Index /*position*/, Index count) {
            compute({k, count}, common, c.column_axis().local(order[k] + count));
          });
    }
    sums.start(panel, order, terms.data(), end);
  }
  sums.finish();
}

template <class T>
Matrix<T> hermitian_product(const ConstView<T>& a, const ConstView<T>& b) {
  Matrix<T> c(b.grid(), square_row_axis(b), b.column_axis(), Content::scratch);
  multiply_adjoint(a, b, c, Shape::lower);
  mirror_lower(c);
  return c;
}

// Entry (i, j) with i ≥ j takes only rows k ≥ i of A L, so that too is needed in its lower triangle alone.
template <class T>
void congruence(const View<T>& a, const ConstView<T>& l) {
  const auto image = Matrix<T>::like(a);
  for_each_panel(T{1}, a, l, image, Shape::lower,
                 [&](const auto& add, Range rows, Range columns) { cover_lower(image, columns, rows.end(), add); });
  multiply_adjoint(l, image, a, Shape::triangles);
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
  return op == Op::none ? combine_rows(a, std::move(part), MPI_SUM) : combine_columns(a, std::move(part), MPI_SUM);
}

#define INSTANTIATE(T)                                                                             \
  template void multiply(T, const ConstView<T>&, const ConstView<T>&, T, const View<T>&, Shape);   \
  template void add_lower_product(T, const ConstView<T>&, const ConstView<T>&, const View<T>&);    \
  template void multiply_adjoint(const ConstView<T>&, const ConstView<T>&, const View<T>&, Shape); \
  template Matrix<T> hermitian_product(const ConstView<T>&, const ConstView<T>&);                  \
  template void congruence(const View<T>&, const ConstView<T>&);                                   \
  template Matrix<T> thin_adjoint_product(const ConstView<T>&, const ConstView<T>&, const Axis&);  \
  template std::vector<T> multiply_vector(Op, const ConstView<T>&, const std::vector<T>&);
LILI_FOR_SCALARS(INSTANTIATE)

}  // namespace lili::detail
