# Parallel HDF5 for the chosen MPI, as the target HDF5::HDF5.
set(HDF5_PREFER_PARALLEL ON)
# Debian's h5pcc is that of the default MPI, which need not be the chosen one.
find_program(LILI_USUAL_H5PCC h5pcc)
mark_as_advanced(LILI_USUAL_H5PCC)
if(NOT HDF5_ROOT AND NOT DEFINED ENV{HDF5_ROOT} AND EXISTS "${LILI_USUAL_H5PCC}.${LILI_MPI_NAME}")
  set(HDF5_C_COMPILER_EXECUTABLE "${LILI_USUAL_H5PCC}.${LILI_MPI_NAME}" CACHE FILEPATH "HDF5's compiler wrapper")
endif()

# HDF5's package file asks for MPI in every language that is enabled. lili needs none for Fortran, and there may be none.
set(fortran_loaded ${CMAKE_Fortran_COMPILER_LOADED})
set(CMAKE_Fortran_COMPILER_LOADED "")
find_package(HDF5 REQUIRED COMPONENTS C)
set(CMAKE_Fortran_COMPILER_LOADED ${fortran_loaded})

# HDF5 2 has a new name for this, which only the newest CMake knows.
if(NOT HDF5_IS_PARALLEL AND NOT HDF5_PROVIDES_PARALLEL)
  message(FATAL_ERROR "The lili program needs parallel HDF5 (Debian: libhdf5-${LILI_MPI_NAME}-dev). "
                      "Set HDF5_ROOT to one, or build the library alone with -DLILI_BUILD_PROGRAM=OFF.")
endif()
lili_require_same_mpi("Set HDF5_ROOT in a fresh build folder (Debian: libhdf5-${LILI_MPI_NAME}-dev)." ${HDF5_C_LIBRARIES})
