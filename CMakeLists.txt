cmake_minimum_required(VERSION 3.22)
project(lili VERSION 1.0.0 LANGUAGES C CXX
        DESCRIPTION "Distributed block-Jacobi solver for dense symmetric eigenproblems and the SVD")

option(LILI_BUILD_PROGRAM "Build the lili program, which needs parallel HDF5" ${PROJECT_IS_TOP_LEVEL})
option(LILI_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(LILI_BUILD_BENCHMARKS "Build the benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(LILI_BUILD_FORTRAN "Build the Fortran module if there is a Fortran compiler" ON)
option(LILI_STATIC "Build static libraries, not shared ones" OFF)
option(LILI_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/Settings.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Fortran.cmake)

add_subdirectory(src)
include(cmake/Install.cmake)
if(PROJECT_IS_TOP_LEVEL)
  include(cmake/Package.cmake)
endif()

if(LILI_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(LILI_BUILD_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
