/// Runs several solvers on one matrix, in turns, and prints what it measured as JSON. The scripts make the tables.
#include <chrono>
#include <fstream>
#include <iostream>
#include <list>
#include <thread>

#include "bench/json.hpp"

namespace lili::bench {
namespace {

constexpr const char* usage = R"(usage: mpirun lili_bench PROBLEM SOLVER... [--output FILE]

Each argument is a name with settings: name,key=value,flag
PROBLEM   eig, svd or product, with size, columns, matrix, condition, core-condition, alpha, seed, repeats and the
          flags indefinite, complex, unchecked (no residuals), exact (values from MPFR), traffic (message counts)
SOLVER    any one takes ranks, grid=RxC, block, and runs if it is to stop before the others
  lili                               accuracy, preconditioner, pivot, pivot-block, plain, values-only, warm=CHANGE
  pdsyevd, pdsyev, pzheevd, pdgesvd  panel (the PBLAS panel width)
  elpa                               stages, values-only
  dgesdd, dgejsv                     on one rank with threads; dgejsv takes pivot-rows
  local, multiply, adjoint, hermitian (each takes single) and pdgemm (panel, adjoint), for product
With no SOLVER, it lists those that this build has for the problem.

example: mpirun -n 2 lili_bench eig,size=2000,matrix=cluster lili pdsyevd,block=32,panel=256
)";

template <class T>
Catalogue<T> catalogue_for(Task task) {
  Catalogue<T> catalogue;
  add_lili(task, catalogue);
  add_scalapack(task, catalogue);
  add_elpa(task, catalogue);
  if constexpr (!detail::is_complex<T>) {
    add_lapack(task, catalogue);
    add_products(task, catalogue);
  }
  return catalogue;
}

/// The text to print, on rank 0.
template <class T>
std::string compare(const detail::Comm& world, const Problem& problem, const std::vector<Spec>& specs) {
  const Catalogue<T> catalogue = catalogue_for<T>(problem.task);
  if (specs.empty()) {
    std::string names;
    for (const auto& entry : catalogue) names += entry.first + ' ';
    return names;
  }
  std::vector<double> reference;
  world.together([&] {
    if (world.rank() == 0) reference = reference_values(problem);
  });
  std::list<Contender<T>> contenders;
  for (const Spec& spec : specs) {
    if (!catalogue.contains(spec.name())) spec.refuse(spec.name(), "is not a solver that this build has for it");
    contenders.emplace_back(world, problem, spec, catalogue.at(spec.name())(spec));
  }
  // In turns, so that a slow spell of the machine falls on all alike.
  for (Index round = 0; round < problem.repeats; ++round) {
    for (Contender<T>& contender : contenders) contender.run();
  }
  if (world.rank() != 0) return {};
  std::vector<Record> records;
  for (const Contender<T>& contender : contenders) records.push_back(contender.record());
  return to_json(reference, records);
}

void run(std::vector<std::string> arguments) {
  std::string output;
  if (arguments.size() > 2 && arguments[arguments.size() - 2] == "--output") {
    output = arguments.back();
    arguments.resize(arguments.size() - 2);
  }
  const detail::Comm world(MPI_COMM_WORLD);
  const Problem problem{Spec(arguments.front())};
  const std::vector<Spec> specs(arguments.begin() + 1, arguments.end());
  const std::string text =
      problem.complex ? compare<detail::Complex>(world, problem, specs) : compare<double>(world, problem, specs);
  if (world.rank() != 0) return;
  if (output.empty()) {
    std::cout << text << '\n';
  } else if (!(std::ofstream(output) << text << '\n' << std::flush)) {
    throw Error(Cause::runtime, "cannot write " + output);
  }
}

}  // namespace
}  // namespace lili::bench

int main(int argc, char** argv) {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  if (arguments.empty() || arguments.front().starts_with('-')) {
    std::cout << lili::bench::usage;
    return arguments.empty() ? 2 : 0;
  }
  if (arguments.front().find(",traffic") != std::string::npos) lili::bench::TrafficMeter::request_monitoring();
  MPI_Init(&argc, &argv);
  try {
    lili::bench::run(arguments);
  } catch (const std::exception& error) {
    // A peer may fail on some ranks only, so abort. Rank 0 gets a head start, so that a shared failure is told once.
    if (lili::detail::Comm(MPI_COMM_WORLD).rank() != 0) std::this_thread::sleep_for(std::chrono::seconds(5));
    std::cerr << "lili_bench: " << error.what() << '\n';
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  MPI_Finalize();
  return 0;
}
