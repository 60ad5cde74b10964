# Files: matrices in, results and checkpoints in and out. Only the program uses this; the library touches no files.
set(HDF5_PREFER_PARALLEL ON)
# Debian's h5pcc is that of the default MPI, which need not be the chosen one.
find_program(LILI_USUAL_H5PCC h5pcc)
mark_as_advanced(LILI_USUAL_H5PCC)
if(NOT HDF5_ROOT AND NOT DEFINED ENV{HDF5_ROOT} AND EXISTS "${LILI_USUAL_H5PCC}.${LILI_MPI_NAME}")
  set(HDF5_C_COMPILER_EXECUTABLE "${LILI_USUAL_H5PCC}.${LILI_MPI_NAME}" CACHE FILEPATH "HDF5's compiler wrapper")
endif()
find_package(HDF5 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "The lili program needs parallel HDF5 (Debian: libhdf5-${LILI_MPI_NAME}-dev). "
                      "Set HDF5_ROOT to one, or build the library alone with -DLILI_BUILD_PROGRAM=OFF.")
endif()
lili_require_same_mpi("Set HDF5_ROOT in a fresh build folder (Debian: libhdf5-${LILI_MPI_NAME}-dev)." ${HDF5_C_LIBRARIES})
find_package(ZLIB REQUIRED)
find_package(FastFloat REQUIRED)

file(GLOB io_sources CONFIGURE_DEPENDS *.cpp hdf5/*.cpp text/*.cpp)
add_library(lili_io STATIC ${io_sources})
target_link_libraries(lili_io PUBLIC lili_core PRIVATE HDF5::HDF5 ZLIB::ZLIB FastFloat::fast_float)
