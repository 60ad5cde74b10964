#include "support/grids.hpp"

#include <gtest/gtest.h>

#include <chrono>
#include <string>
#include <thread>
#include <utility>

#include "backend/simd.hpp"

namespace lili::test {
namespace {

/// A barrier that leaves the cores to the ranks that work.
void wait_for_all() {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &request);
  const auto start = std::chrono::steady_clock::now();
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0;) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1) + (std::chrono::steady_clock::now() - start) / 200);
  }
}

}  // namespace

void on_grid(int rows, int columns, const std::function<void(const Grid&)>& body) {
  const detail::Comm world(MPI_COMM_WORLD);
  ASSERT_LE(rows * columns, world.size()) << "launch this test on more ranks";
  SCOPED_TRACE("grid " + std::to_string(rows) + "x" + std::to_string(columns));
  const bool member = world.rank() < rows * columns;
  const detail::Comm part = world.split(member ? 0 : 1, world.rank());
  if (member) {
    EXPECT_NO_THROW(body(Grid(part.handle(), rows, columns)));
  }
  wait_for_all();
}

void on_each_grid(const std::function<void(const Grid&)>& body) {
  for (const auto& [rows, columns] : {std::pair{1, 1}, {1, 2}, {3, 1}, {2, 2}, {2, 3}}) {
    if (rows * columns <= detail::Comm(MPI_COMM_WORLD).size()) on_grid(rows, columns, body);
  }
}

void at_each_width(const std::function<void()>& body) {
  const int before = detail::vector_bytes();
  for (const int bytes : {16, 32, 64}) {
    SCOPED_TRACE("vectors of " + std::to_string(bytes) + " bytes");
    if (detail::limit_vector_bytes(bytes) == bytes) body();
  }
  detail::limit_vector_bytes(before);
}

}  // namespace lili::test
