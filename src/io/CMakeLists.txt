# Files: matrices in, results and checkpoints in and out. Only the program uses this; the library touches no files.
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "The lili program needs parallel HDF5 (Debian: libhdf5-openmpi-dev). "
                      "Set HDF5_ROOT to one, or build the library alone with -DLILI_BUILD_PROGRAM=OFF.")
endif()
find_package(ZLIB REQUIRED)
find_package(FastFloat REQUIRED)

file(GLOB io_sources CONFIGURE_DEPENDS *.cpp hdf5/*.cpp text/*.cpp)
add_library(lili_io STATIC ${io_sources})
target_link_libraries(lili_io PUBLIC lili_core PRIVATE HDF5::HDF5 ZLIB::ZLIB FastFloat::fast_float)
