/// The solvers under comparison, behind one signature.
#pragma once

#include <functional>
#include <map>
#include <string>

#include "backend/blacs.hpp"
#include "bench/problem.hpp"
#include "lili/lili.hpp"
#include "matrix/matrix.hpp"

namespace lili::bench {

/// The arguments of one timed call. All matrices have square blocks of the same size.
template <class T>
struct Operands {
  const Grid& grid;
  int context;            ///< the BLACS context of `grid`
  detail::View<T> a;      ///< may be destroyed
  detail::View<T> left;   ///< U; absent for an eigenproblem
  detail::View<T> right;  ///< the eigenvectors, V or Vᴴ; absent for values only
  std::function<void(const Progress&)> progress;
  detail::View<T> b{};   ///< absent unless the problem has one; may be destroyed
  detail::Range part{};  ///< the positions of the wanted values; the outputs have room for all

  [[nodiscard]] detail::Descriptor descriptor(const detail::View<T>& x) const {
    using detail::narrow;
    const int block = narrow(x.row_axis().block());
    return {1, context, narrow(x.rows()), narrow(x.columns()), block, block, 0, 0, narrow(x.leading())};
  }
};

template <class T>
struct Solver {
  /// The timed call. It allocates its own workspace, as lili does. A peer fills in Report::values only.
  std::function<Report(const Operands<T>&)> solve{};
  /// Untimed work before the first call, whose changes to `a` and `b` become part of the problem.
  std::function<void(const Operands<T>&)> prepare{};
  bool vectors = true;
  bool partial = false;        ///< heeds Operands::part
  bool generalized = false;    ///< heeds Operands::b
  bool adjoint_right = false;  ///< returns Vᴴ
  bool shared_memory = false;  ///< runs on one rank, with a thread for each core that the ranks have
};

/// Makes a solver from its settings.
template <class T>
using Catalogue = std::map<std::string, std::function<Solver<T>(const Spec&)>>;

/// Each adds those of its solvers that take the task and the type.
template <class T>
void add_lili(Task task, Catalogue<T>& catalogue);
template <class T>
void add_scalapack(Task task, Catalogue<T>& catalogue);
template <class T>
void add_elpa(Task task, Catalogue<T>& catalogue);
void add_lapack(Task task, Catalogue<double>& catalogue);
void add_products(Task task, Catalogue<double>& catalogue);

inline void check_info(const std::string& routine, int info) {
  if (info != 0) throw Error(Cause::runtime, routine + " failed with the code " + std::to_string(info));
}

}  // namespace lili::bench
