/// double_double N FILE: Eigen's solver with QD's double-double numbers, on the N x N doubles in FILE. Prints the
/// seconds, and then each value as two doubles. They are not proved.
#include <cstdio>

#ifdef LILI_HAVE_PEER
#include <qd/dd_real.h>

#include <Eigen/Eigenvalues>
#include <chrono>
#include <fstream>
#include <string>

template <>
struct Eigen::NumTraits<dd_real> : Eigen::GenericNumTraits<dd_real> {
  enum { IsInteger = 0, IsSigned = 1, RequireInitialization = 1, ReadCost = 2, AddCost = 20, MulCost = 20 };
  static dd_real epsilon() { return dd_real::_eps; }
  static dd_real dummy_precision() { return 1000 * dd_real::_eps; }
};

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  const int n = std::stoi(argv[1]);
  Eigen::MatrixXd entries(n, n);
  const auto bytes = static_cast<std::streamsize>(entries.size() * sizeof(double));
  if (!std::ifstream(argv[2], std::ios::binary).read(reinterpret_cast<char*>(entries.data()), bytes)) return 2;
  using Matrix = Eigen::Matrix<dd_real, Eigen::Dynamic, Eigen::Dynamic>;
  const Matrix a = entries.cast<dd_real>();

  const auto start = std::chrono::steady_clock::now();
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(a);
  std::printf("%g\n", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  for (const dd_real& value : solver.eigenvalues()) std::printf("%.17g %.17g\n", value.x[0], value.x[1]);
  return solver.info() == Eigen::Success ? 0 : 1;
}
#else
int main() { return std::fputs("built without Eigen and QD\n", stderr) < 0 ? 1 : 2; }
#endif
