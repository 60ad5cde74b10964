#include "capi/calls.hpp"

#include "backend/blacs.hpp"
#include "matrix/redistribute.hpp"

namespace lili::capi {

template <Scalar T>
void EigCall<T>::describe(ArgumentCheck& check, std::string_view triangles) const {
  const Size order{n, {"n", 3}};
  check.letter(jobz, "VN", {"jobz", 1});
  check.letter(uplo, triangles, {"uplo", 2});
  check.size(order);
  check.matrix(a.data, a.at, order, order, {"a", 4});
  check.array(w, n > 0, {"w", 8});
  if (jobz == 'V' || warm_start) check.matrix(z.data, z.at, order, order, {"z", 9});
}

template <Scalar T>
Report EigCall<T>::solve(const Grid& grid, Options options, const Metric<T>* metric) const {
  if (n == 0) return {};
  options.triangle = triangle_of(uplo);
  Control<T> control;
  if (warm_start) control.start = z.view(grid, n, n);
  const MatrixView<T> vectors = jobz == 'V' ? z.view(grid, n, n) : MatrixView<T>{};
  Report report = metric == nullptr ? eig<T>(grid, a.view(grid, n, n), vectors, options, control)
                                    : eig<T>(grid, a.view(grid, n, n), *metric, vectors, options, control);
  std::copy(report.values.begin(), report.values.end(), w);
  return report;
}

template <Scalar T>
void SvdCall<T>::describe(ArgumentCheck& check) const {
  const Size rows{m, {"m", 3}};
  const Size columns{n, {"n", 4}};
  const Size& smaller = m < n ? rows : columns;
  check.letter(jobu, "VN", {"jobu", 1});
  check.letter(jobvt, "VN", {"jobvt", 2});
  check.size(rows);
  check.size(columns);
  check.matrix(a.data, a.at, rows, columns, {"a", 5});
  check.array(s, k() > 0, {"s", 9});
  if (jobu == 'V') check.matrix(u.data, u.at, rows, smaller, {"u", 10});
  if (jobvt == 'V') check.matrix(vt.data, vt.at, smaller, columns, {"vt", 14});
}

template <Scalar T>
Report SvdCall<T>::solve(const Grid& grid, const Options& options) const {
  if (k() == 0) return {};
  const detail::ProcessGrid& processes = grid.processes();
  detail::Matrix<T> v;
  if (jobvt == 'V') {
    // The V of a very wide matrix has few columns, which full blocks would leave on one process column.
    const Index column_block = std::min(detail::default_block, detail::ceil_div(k(), grid.columns()));
    v = {processes, processes.row_axis(n, detail::default_block), processes.column_axis(k(), column_block)};
  }
  Report report = svd<T>(grid, a.view(grid, m, n), jobu == 'V' ? u.view(grid, m, k()) : MatrixView<T>{},
                         detail::public_view(v), options);
  if (jobvt == 'V') detail::copy_adjoint(v, detail::internal_view(processes, vt.view(grid, k(), n)));
  std::copy(report.values.begin(), report.values.end(), s);
  return report;
}

Triangle triangle_of(char uplo) {
  if (uplo == 'L') return Triangle::lower;
  return uplo == 'U' ? Triangle::upper : Triangle::both;
}

bool in_context(int context) { return detail::mpi_is_running() && detail::blacs_info(context).row >= 0; }

template struct EigCall<double>;
template struct EigCall<detail::Complex>;
template struct SvdCall<double>;
template struct SvdCall<detail::Complex>;

}  // namespace lili::capi
