# MPI, BLAS, LAPACK, ScaLAPACK and fmt. docs/install.md says how to choose others than the system's.
include(CheckCXXSymbolExists)
include(CMakePushCheckState)
include(${CMAKE_CURRENT_LIST_DIR}/LibraryChecks.cmake)

set(LILI_SCALAPACK_LIBRARIES "" CACHE STRING "ScaLAPACK with BLACS, as files or linker flags; empty: search")
set(LILI_LAPACK_LIBRARIES "" CACHE STRING "LAPACK and BLAS, as files or linker flags; empty: search")

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C CXX)
find_package(fmt REQUIRED)

# Without OpenMP, only the BLAS has threads. Its libraries are named by file, so that C and Fortran programs can link them.
find_package(OpenMP COMPONENTS CXX)
set(LILI_THREAD_LIBRARIES ${CMAKE_DL_LIBS})
if(OpenMP_CXX_FOUND)
  set(LILI_OPENMP_FLAGS ${OpenMP_CXX_FLAGS})
  list(APPEND LILI_THREAD_LIBRARIES ${OpenMP_CXX_LIBRARIES})
endif()

cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_LIBRARIES MPI::MPI_CXX)
check_cxx_symbol_exists(OPEN_MPI mpi.h LILI_MPI_IS_OPEN_MPI)
cmake_pop_check_state()

# Debian builds a library once for each MPI, and puts this word in its name.
set(LILI_MPI_NAME mpich)
if(LILI_MPI_IS_OPEN_MPI)
  set(LILI_MPI_NAME openmpi)
endif()

# Both a CMake list and a linker line, as pkg-config or a site's module file gives it, are accepted.
function(lili_library_list result text)
  if(NOT text MATCHES ";" AND NOT EXISTS "${text}")
    separate_arguments(text UNIX_COMMAND "${text}")
  endif()
  set(${result} ${text} PARENT_SCOPE)
endfunction()

if(LILI_LAPACK_LIBRARIES)
  lili_library_list(lapack "${LILI_LAPACK_LIBRARIES}")
else()
  find_package(LAPACK REQUIRED)
  set(lapack ${LAPACK_LINKER_FLAGS} ${LAPACK_LIBRARIES})
endif()

# MKL's ScaLAPACK lies beside its BLAS, with a BLACS for each family of MPI. Intel's MPI is of MPICH's family.
function(lili_scalapack_of_mkl result)
  set(${result} "" PARENT_SCOPE)
  lili_library_files(files ${ARGN})
  if(NOT files MATCHES "([^;]*/libmkl_)(intel|gf)_(i?lp64\\.[^;/]*)")
    return()
  endif()
  string(REPLACE mpich intelmpi family ${LILI_MPI_NAME})
  set(scalapack ${CMAKE_MATCH_1}scalapack_${CMAKE_MATCH_3})
  set(blacs ${CMAKE_MATCH_1}blacs_${family}_${CMAKE_MATCH_3})
  if(EXISTS ${scalapack} AND EXISTS ${blacs})
    set(${result} ${scalapack} ${blacs} PARENT_SCOPE)
  else()
    message(STATUS "This MKL lacks ${scalapack} or ${blacs}, so another ScaLAPACK is looked for")
  endif()
endfunction()

if(LILI_SCALAPACK_LIBRARIES)
  lili_library_list(scalapack "${LILI_SCALAPACK_LIBRARIES}")
else()
  lili_scalapack_of_mkl(scalapack ${lapack})
endif()
if(NOT scalapack)
  # Debian's CMake package names a file that does not exist, so is of no use.
  set(name scalapack-${LILI_MPI_NAME})
  find_package(PkgConfig QUIET)
  if(PkgConfig_FOUND)
    pkg_search_module(LILI_PC_SCALAPACK QUIET scalapack ${name})
  endif()
  find_library(LILI_FOUND_SCALAPACK NAMES ${name} scalapack NAMES_PER_DIR HINTS ${LILI_PC_SCALAPACK_LIBDIR})
  mark_as_advanced(LILI_FOUND_SCALAPACK)
  if(NOT LILI_FOUND_SCALAPACK)
    message(FATAL_ERROR "No ScaLAPACK for this MPI was found (Debian: lib${name}-dev). "
                        "Add its prefix to CMAKE_PREFIX_PATH, or set LILI_SCALAPACK_LIBRARIES.")
  endif()
  set(scalapack ${LILI_FOUND_SCALAPACK})
endif()

set(LILI_NUMERICAL_LIBRARIES ${scalapack} ${lapack})
message(STATUS "lili uses: ${LILI_NUMERICAL_LIBRARIES}")

# A wrong choice should fail here, not after the whole build.
if(NOT LILI_CHECKED_LIBRARIES STREQUAL "${LILI_NUMERICAL_LIBRARIES}")
  lili_require_same_mpi("Name another in LILI_SCALAPACK_LIBRARIES." ${LILI_NUMERICAL_LIBRARIES})
  lili_require_usable(${LILI_NUMERICAL_LIBRARIES})
  set(LILI_CHECKED_LIBRARIES "${LILI_NUMERICAL_LIBRARIES}" CACHE INTERNAL "")
endif()

# Linked into a shared liblili, a static ScaLAPACK would be a second BLACS that knows none of the caller's contexts.
if(scalapack MATCHES "(scalapack|blacs)[^/;]*\\.a(;|$)" AND NOT LILI_STATIC)
  message(STATUS "ScaLAPACK is a static library, so lili's libraries are static too")
  set(LILI_STATIC ON)
endif()

# MKL's p?gemm cuts a communicator to 32 bits, and Open MPI's is a pointer into the heap. That lies low enough only in a
# program that is not position-independent.
if(scalapack MATCHES mkl_blacs_openmpi)
  add_link_options("$<$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>:-no-pie>")
endif()

# With static libraries, C and Fortran programs must be told of the C++ runtime.
set(LILI_CXX_RUNTIME ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(FILTER LILI_CXX_RUNTIME INCLUDE REGEX "c\\+\\+|^m$")
