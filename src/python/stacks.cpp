#include "python/stacks.hpp"

#include <list>

#include "python/conversions.hpp"
#include "python/listener.hpp"
#include "solve/stack/stack.hpp"

namespace lili::python {
namespace {

using detail::Complex;
using detail::Stack;

/// The buffers of one call.
class Loans {
 public:
  /// Absent for None. A T that is not const asks for an array to write.
  template <class T>
  Stack<T> borrow(py::handle array) {
    if (array.is_none()) return {};
    const py::buffer_info& held = held_.emplace_back(array.cast<py::buffer>().request(!std::is_const_v<T>));
    constexpr auto size = static_cast<py::ssize_t>(sizeof(T));
    if (held.ndim != 3 || held.itemsize != size) throw Error(Cause::argument, "an array is no stack of the right type");
    const auto stride = [&](int axis) { return held.strides[axis] / size; };
    return {{static_cast<T*>(held.ptr), held.shape[1], held.shape[2], stride(1), stride(2)}, held.shape[0], stride(0)};
  }

 private:
  std::list<py::buffer_info> held_;
};

/// Solves the stack that describe(loans, T{}) gives, for the scalar type of `a`.
template <class Describe>
py::dict solve(py::handle a, const Options& options, const Part& part, Describe describe) {
  Loans loans;
  Listener listener(/*alone=*/true);
  const detail::StackRequest request{part, options, listener.progress()};
  const auto run = [&](const auto& stack) { return listener.unlocked([&] { return solve_stack(stack, request); }); };
  const bool complex = get<std::size_t>(a, "itemsize") == sizeof(Complex);
  return fields_of(complex ? run(describe(loans, Complex{})) : run(describe(loans, 0.0)));
}

}  // namespace

py::dict eig_stack(py::handle a, py::handle b, py::handle metric, py::handle start, py::handle vectors,
                   py::handle request) {
  const HeldMetric* const held = held_by(metric);
  return solve(a, options_of(request), part_of(request), [&]<class T>(Loans& loans, T /*type*/) {
    return detail::EigStack<T>{.a = loans.borrow<const T>(a),
                               .b = loans.borrow<const T>(b),
                               .metric = held == nullptr ? nullptr : &std::get<Metric<T>>(held->metric),
                               .grid = held == nullptr ? nullptr : held->grid.get(),
                               .form = form_of(request),
                               .start = loans.borrow<const T>(start),
                               .vectors = loans.borrow<T>(vectors)};
  });
}

py::dict svd_stack(py::handle a, py::handle u, py::handle v, py::handle request) {
  return solve(a, options_of(request), part_of(request), [&]<class T>(Loans& loans, T /*type*/) {
    return detail::SvdStack<T>{loans.borrow<const T>(a), loans.borrow<T>(u), loans.borrow<T>(v)};
  });
}

}  // namespace lili::python
