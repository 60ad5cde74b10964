/// (A, B) ← (P A Pᵀ, P B Pᵀ), so that the scales of A ascend and C keeps its grading. B is factored again for that.
/// A cutoff that has dropped directions leaves no grading, and it then does nothing.
#include "solve/common/grading.hpp"
#include "solve/transform/transformation.hpp"

namespace lili::detail {
namespace {

template <class T>
class Sort : public Transformation<T> {
 public:
  using Transformation<T>::Transformation;

  void apply(Pencil<T>& pencil) override {
    if (pencil.b->deflation.dropped() > 0 || roughly_ascend(pencil.grading)) return;
    std::vector<Index> order = sorted_order(pencil.grading, Sorting::ascending);
    Matrix<T> b = pencil.b->equilibrated(pencil.a.row_axis(), pencil.a.column_axis());
    permute(b, order, order);
    if (sorted_.emplace(std::move(b)).breakdown() > 0) return sorted_.reset();
    permute(pencil.a, order, order);
    pencil.cholesky = &*sorted_;
    order_ = std::move(order);
  }

  void undo(Solved<T>& solved) override { permute(solved.found.right, inverse_of(order_), {}); }

 private:
  static bool roughly_ascend(const std::vector<double>& scales) {
    constexpr double tolerable_disorder = 8;  // of a scale over a later one; its square is the accuracy at stake
    double most = 0;
    return std::all_of(scales.begin(), scales.end(), [&](double scale) {
      most = std::max(most, scale);
      return most <= tolerable_disorder * scale;
    });
  }

  std::vector<Index> order_;
  std::optional<Cholesky<T>> sorted_;
};

}  // namespace

template <class T>
MadeTransformation<T> make_sorting(const Context<T>& context) {
  return std::make_unique<Sort<T>>(context);
}

#define INSTANTIATE(T) template MadeTransformation<T> make_sorting(const Context<T>&);
LILI_FOR_DOUBLES(INSTANTIATE)

}  // namespace lili::detail
