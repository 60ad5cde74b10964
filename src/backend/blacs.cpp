#include "backend/blacs.hpp"

#include <vector>

extern "C" {
void Cblacs_pinfo(int* rank, int* size);
void Cblacs_get(int context, int what, int* value);
void Cblacs_set(int context, int what, int* value);
void Cblacs_gridinfo(int context, int* rows, int* columns, int* row, int* column);
void Cblacs_gridmap(int* context, int* map, int leading, int rows, int columns);
void Cblacs_gridexit(int context);
int Csys2blacs_handle(MPI_Comm comm);
MPI_Comm Cblacs2sys_handle(int handle);
void Cfree_blacs_system_handle(int handle);
void pb_topget_(const int* context, const char* operation, const char* scope, char* topology);
void pb_topset_(const int* context, const char* operation, const char* scope, const char* topology);
}

namespace lili::detail {

BlacsInfo blacs_info(int context) {
  BlacsInfo info;
  Cblacs_gridinfo(context, &info.rows, &info.columns, &info.row, &info.column);
  return info;
}

MPI_Comm blacs_comm(int context) {
  constexpr int system_handle_of_context = 10;
  // The query takes the first free slot of a table, which would grow unless the slot is given back. But it returns the
  // host program's own slot if that has asked before, and that one must stay.
  const Comm probe = Comm(MPI_COMM_SELF).split(0, 0);
  const int first_free = Csys2blacs_handle(probe.handle());
  Cfree_blacs_system_handle(first_free);
  int handle = 0;
  Cblacs_get(context, system_handle_of_context, &handle);
  MPI_Comm comm = Cblacs2sys_handle(handle);
  if (handle == first_free) Cfree_blacs_system_handle(handle);
  return comm;
}

namespace {
constexpr int any_context = -1;  // the topologies belong to none
constexpr const char* operations = "BC";
constexpr const char* scopes = "RCA";
}  // namespace

DefaultTopologies::DefaultTopologies() {
  for (int k = 0; k < 6; ++k) {
    pb_topget_(&any_context, operations + k / 3, scopes + k % 3, &saved_[k]);
    pb_topset_(&any_context, operations + k / 3, scopes + k % 3, " ");
  }
}

DefaultTopologies::~DefaultTopologies() {
  for (int k = 0; k < 6; ++k) pb_topset_(&any_context, operations + k / 3, scopes + k % 3, &saved_[k]);
}

BlacsContext::BlacsContext(const Comm& comm, int grid_columns, int rows, int columns) {
  int rank = 0;
  int size = 0;
  Cblacs_pinfo(&rank, &size);  // starts BLACS if the host program has not
  std::vector<int> map;
  for (int column = 0; column < columns; ++column) {
    for (int row = 0; row < rows; ++row) map.push_back(row * grid_columns + column);
  }
  const int system = Csys2blacs_handle(comm.handle());
  handle_ = system;
  Cblacs_gridmap(&handle_, map.data(), rows, rows, columns);
  Cfree_blacs_system_handle(system);
  // ScaLAPACK relies on its sums agreeing. This makes BLACS form each on one rank, in place of MPI_Allreduce.
  constexpr int repeatable_topologies = 15;
  int on = 1;
  if (member() && rows * columns > 2) Cblacs_set(handle_, repeatable_topologies, &on);
}

BlacsContext::~BlacsContext() {
  if (member() && mpi_is_running()) Cblacs_gridexit(handle_);
}

}  // namespace lili::detail
