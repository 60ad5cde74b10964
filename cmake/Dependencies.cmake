# MPI, BLAS, LAPACK, ScaLAPACK and fmt. docs/install.md says how to choose others than the system's.
include(CheckCXXSourceCompiles)
include(CheckCXXSymbolExists)
include(CMakePushCheckState)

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

# Debian builds a library once for each MPI, and puts this word in its name.
check_cxx_symbol_exists(OPEN_MPI mpi.h LILI_MPI_IS_OPEN_MPI)
set(LILI_MPI_NAME mpich)
if(LILI_MPI_IS_OPEN_MPI)
  set(LILI_MPI_NAME openmpi)
endif()

# Sets `result` to the first of the files that was built for the other family of MPI, or to nothing. Such a library
# links, and crashes at its first call. One that was built for Open MPI names that library's objects.
function(lili_find_other_mpi result)
  set(${result} "" PARENT_SCOPE)
  foreach(library ${ARGN})
    if(EXISTS "${library}" AND NOT IS_DIRECTORY "${library}")
      file(STRINGS "${library}" symbols REGEX "^(MPI_Comm_rank|ompi_mpi_[a-z_]+)$")
      set(name mpich)
      if(symbols MATCHES ompi_)
        set(name openmpi)
      endif()
      if(symbols AND NOT name STREQUAL LILI_MPI_NAME)
        set(${result} ${library} PARENT_SCOPE)
        return()
      endif()
    endif()
  endforeach()
endfunction()

function(lili_require_same_mpi advice)
  lili_find_other_mpi(library ${ARGN})
  if(library)
    message(FATAL_ERROR "${library} was built for another MPI than that of ${MPI_C_COMPILER}. ${advice}")
  endif()
endfunction()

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

if(LILI_SCALAPACK_LIBRARIES)
  lili_library_list(scalapack "${LILI_SCALAPACK_LIBRARIES}")
else()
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
  lili_require_same_mpi("Name another in LILI_SCALAPACK_LIBRARIES." ${scalapack})
  unset(LILI_LIBRARIES_LINK CACHE)
  list(PREPEND CMAKE_REQUIRED_LIBRARIES ${LILI_NUMERICAL_LIBRARIES})
  check_cxx_source_compiles([[
    extern "C" { void pssyevd_(); void Cblacs2sys_handle(); void dsyevd_(); void dgemm_(); }
    int main() { pssyevd_(); Cblacs2sys_handle(); dsyevd_(); dgemm_(); }
  ]] LILI_LIBRARIES_LINK)
  if(NOT LILI_LIBRARIES_LINK)
    message(FATAL_ERROR "A program that calls ScaLAPACK, BLACS, LAPACK and BLAS does not link with "
                        "'${LILI_NUMERICAL_LIBRARIES}'. Correct LILI_SCALAPACK_LIBRARIES or LILI_LAPACK_LIBRARIES; "
                        "static libraries also need their Fortran runtime, such as -lgfortran.")
  endif()
  set(LILI_CHECKED_LIBRARIES "${LILI_NUMERICAL_LIBRARIES}" CACHE INTERNAL "")
endif()
cmake_pop_check_state()

# Linked into a shared liblili, a static ScaLAPACK would be a second BLACS that knows none of the caller's contexts.
if(scalapack MATCHES "(scalapack|blacs)[^/;]*\\.a(;|$)" AND NOT LILI_STATIC)
  message(STATUS "ScaLAPACK is a static library, so lili's libraries are static too")
  set(LILI_STATIC ON)
endif()

# With static libraries, C and Fortran programs must be told of the C++ runtime.
set(LILI_CXX_RUNTIME ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(FILTER LILI_CXX_RUNTIME INCLUDE REGEX "c\\+\\+|^m$")
