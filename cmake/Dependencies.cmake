set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C CXX)
find_package(LAPACK REQUIRED)
find_package(fmt REQUIRED)

# Debian's CMake package for ScaLAPACK names a file that does not exist; its pkg-config file is right.
find_package(PkgConfig REQUIRED)
pkg_search_module(SCALAPACK REQUIRED IMPORTED_TARGET scalapack-openmpi scalapack)
