#include "matrix/product.hpp"

#include <algorithm>

#include "backend/large_gemm.hpp"
#include "matrix/redistribute.hpp"
#include "matrix/reduce.hpp"
#include "matrix/summa.hpp"
#include "matrix/triangle.hpp"

namespace lili::detail {
namespace {

/// For each panel, calls update(add, rows, columns) with the local piece of C that it reaches. `add` adds α times the
/// product of the panels to any part of that piece.
template <class T, class Update>
void add_panels(T alpha, const ConstView<T>& a, const ConstView<T>& b, const View<T>& c, Shape shape, Update update) {
  const Index longest = std::max(longest_local(c.row_axis()), longest_local(c.column_axis()));
  const Panels panels = panels_of(c.grid(), a.column_axis(), longest);
  for_each_panel(a, b, panels, shape, [&](const PanelPair<T>& pair, const auto& poll) {
    const LocalBlock<T> x = pair.left;
    const LocalBlock<T> y = pair.right;
    const auto add = [&](Range i, Range some) {
      while_polling(some, poll, [&](Range j) {
        large_gemm(Op::none, i.size, j.size, std::ssize(pair.order), alpha, x.data + (i.first - pair.rows.first),
                   x.leading, y.data + j.first * y.leading, y.leading, T{1}, c.column(j.first) + i.first, c.leading());
      });
    };
    update(add, pair.rows, pair.columns);
  });
}

/// With `lower_a`, A is lower triangular.
template <class T>
void multiply_adjoint(const ConstView<T>& a, const ConstView<T>& b, const View<T>& c, const Reach& reach,
                      bool lower_a) {
  const Index longest = std::max(longest_local(a.row_axis()), longest_local(c.column_axis()));
  const Panels panels = panels_of(c.grid(), a.column_axis(), longest);
  const Buffer<T> terms(c.comm(), panels.widest() * c.local_columns());
  ColumnFetch<T> left(a, panels);
  RowSum<T> sums(c, panels);
  const auto top_of = [&](const Panel& panel) { return lower_a ? a.row_axis().local(panel.window.first) : 0; };
  const auto start = [&](Index number) {
    if (number < panels.count()) left.start(panels[number], top_of(panels[number]));
  };
  const auto poll = [&] { return std::min({left.poll(), sums.poll()}); };
  const auto reached = [&](Range rows) {
    const Range columns = reach(rows);
    return std::pair{c.column_axis().local(columns.first), c.column_axis().local(std::min(columns.end(), c.columns()))};
  };
  std::vector<Index> order;
  start(0);
  for (Index number = 0; number < panels.count(); ++number) {
    const Panel panel = panels[number];
    const LocalBlock<T> x = left.take(order);
    start(number + 1);
    const Index top = top_of(panel);
    const auto compute = [&](Range i, Index first, Index end) {
      while_polling({first, end - first}, poll, [&](Range j) {
        large_gemm(Op::adjoint, i.size, j.size, a.local_rows() - top, T{1}, x.data + i.first * x.leading, x.leading,
                   b.column(j.first) + top, b.leading(), T{0}, terms.data() + i.first + j.first * panel.width(),
                   panel.width());
      });
    };
    // Beyond the columns that all rows reach, each run of rows goes only as far as it has to, if the runs are long
    // enough for the BLAS.
    constexpr Index long_run = 32;
    const auto [first, end] = reached(panel.window);
    const bool stepped = a.column_axis().block() * panel.width() >= long_run * panel.window.size;
    const Index common_first = stepped ? reached({panel.window.end() - 1, 1}).first : first;
    const Index common_end = stepped ? std::max(reached({panel.window.first, 1}).second, common_first) : end;
    compute({0, panel.width()}, common_first, common_end);
    if (common_first > first || common_end < end) {
      Owned(panel.indices, a.column_axis(), c.grid().columns())
          .for_each_run(order, [&](Index k, Index /*position*/, Index count) {
            const auto [own_first, own_end] = reached({order[k], count});
            compute({k, count}, own_first, std::min(own_end, common_first));
            compute({k, count}, common_end, own_end);
          });
    }
    sums.start(panel, order, terms.data() + first * panel.width(), {first, end - first});
  }
  sums.finish();
}

}  // namespace

template <class T>
void multiply(T alpha, const ConstView<T>& a, const ConstView<T>& b, T beta, const View<T>& c, Shape shape) {
  if (beta != T{1}) for_each_pair(c, c, [beta](T& x, T& /*same*/) { x = beta == T{0} ? T{0} : beta * x; });
  add_panels(alpha, a, b, c, shape, [](const auto& add, Range rows, Range columns) { add(rows, columns); });
}

template <class T>
void add_lower_product(T alpha, const ConstView<T>& a, const ConstView<T>& b, const View<T>& c) {
  add_panels(alpha, a, b, c, Shape::full,
             [&](const auto& add, Range rows, Range columns) { cover_lower(c, columns, rows.end(), add); });
}

template <class T>
void multiply_adjoint(const ConstView<T>& a, const ConstView<T>& b, const View<T>& c, Shape shape) {
  const Reach reach = [&](Range rows) { return Range{0, shape == Shape::full ? c.columns() : rows.end()}; };
  multiply_adjoint(a, b, c, reach, shape == Shape::triangles);
}

template <class T>
void multiply_adjoint(const ConstView<T>& a, const ConstView<T>& b, const View<T>& c, const Reach& reach) {
  multiply_adjoint(a, b, c, reach, false);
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
  add_panels(T{1}, a, l, image, Shape::lower,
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

#define INSTANTIATE(T)                                                                                    \
  template void multiply(T, const ConstView<T>&, const ConstView<T>&, T, const View<T>&, Shape);          \
  template void add_lower_product(T, const ConstView<T>&, const ConstView<T>&, const View<T>&);           \
  template void multiply_adjoint(const ConstView<T>&, const ConstView<T>&, const View<T>&, Shape);        \
  template void multiply_adjoint(const ConstView<T>&, const ConstView<T>&, const View<T>&, const Reach&); \
  template Matrix<T> hermitian_product(const ConstView<T>&, const ConstView<T>&);                         \
  template void congruence(const View<T>&, const ConstView<T>&);                                          \
  template Matrix<T> thin_adjoint_product(const ConstView<T>&, const ConstView<T>&, const Axis&);         \
  template std::vector<T> multiply_vector(Op, const ConstView<T>&, const std::vector<T>&);
LILI_FOR_SCALARS(INSTANTIATE)

}  // namespace lili::detail
