#include "bench/solver.hpp"

#ifdef LILI_HAVE_ELPA
#include <elpa/elpa.h>
#endif

namespace lili::bench {

#ifdef LILI_HAVE_ELPA
namespace {

using namespace detail;

template <class T>
Report solve_with_elpa(const Operands<T>& x, Index stages) {
  int info = elpa_init(ELPA_API_VERSION);
  check_info("elpa_init", info);
  elpa_t handle = elpa_allocate(&info);
  check_info("elpa_allocate", info);
  const auto set = [&](const char* name, Index value) {
    elpa_set_integer(handle, name, narrow(value), &info);
    check_info(std::string("ELPA's setting ") + name, info);
  };
  set("na", x.a.rows());
  set("nev", x.part.size);
  set("local_nrows", x.a.leading());
  set("local_ncols", x.a.local_columns());
  set("nblk", x.a.row_axis().block());
  set("mpi_comm_parent", MPI_Comm_c2f(x.a.comm().handle()));
  set("process_row", x.grid.row());
  set("process_col", x.grid.column());
  if (!x.b.absent()) set("blacs_context", x.context);
  check_info("elpa_setup", elpa_setup(handle));
  set("solver", stages == 1 ? ELPA_SOLVER_1STAGE : ELPA_SOLVER_2STAGE);

  Report report;
  report.values.resize(x.a.rows());
  if (!x.b.absent()) {
    elpa_generalized_eigenvectors(handle, x.a.data(), x.b.data(), report.values.data(), x.right.data(), 0, &info);
  } else if (x.right.absent()) {
    elpa_eigenvalues(handle, x.a.data(), report.values.data(), &info);
  } else {
    elpa_eigenvectors(handle, x.a.data(), report.values.data(), x.right.data(), &info);
  }
  check_info("ELPA", info);
  elpa_deallocate(handle, &info);
  elpa_uninit(&info);
  report.values.resize(x.part.size);
  return report;
}

}  // namespace

template <class T>
void add_elpa(Task task, Catalogue<T>& catalogue) {
  if (task != Task::eig) return;
  catalogue["elpa"] = [](const Spec& spec) {
    const auto stages = spec.choice<Index>("stages", "1", {{"1", 1}, {"2", 2}});
    const bool vectors = !spec.has("values-only");
    return Solver<T>{.solve = [stages](const Operands<T>& x) { return solve_with_elpa(x, stages); },
                     .vectors = vectors,
                     .partial = spec.has("lowest"),
                     .generalized = vectors};
  };
}
#else
template <class T>
void add_elpa(Task /*task*/, Catalogue<T>& /*catalogue*/) {}
#endif

template void add_elpa(Task, Catalogue<double>&);
template void add_elpa(Task, Catalogue<detail::Complex>&);

}  // namespace lili::bench
