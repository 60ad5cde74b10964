# The solver with all its internals, for the public library, the program and the tests.
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS backend/*.cpp options/*.cpp matrix/*.cpp gallery/*.cpp
     jacobi/*.cpp precondition/*.cpp solve/*.cpp verify/*.cpp)
add_library(lili_core STATIC ${core_sources})
target_include_directories(lili_core PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(lili_core PUBLIC ${LILI_NUMERICAL_LIBRARIES} MPI::MPI_CXX fmt::fmt ${LILI_THREAD_LIBRARIES})
# At -O2, which packagers use, GCC would otherwise leave scalar the kernels' loops of unknown length.
target_compile_options(lili_core PRIVATE "$<$<COMPILE_LANG_AND_ID:CXX,GNU>:-ftree-vectorize>")
set_source_files_properties(backend/blas_threads.cpp backend/float_mode.cpp backend/node.cpp backend/threads.cpp
                            PROPERTIES COMPILE_FLAGS "${LILI_OPENMP_FLAGS}")
set_source_files_properties(solve/version.cpp PROPERTIES COMPILE_DEFINITIONS LILI_VERSION="${PROJECT_VERSION}")

add_subdirectory(capi)
if(LILI_BUILD_PROGRAM)
  add_subdirectory(io)
  add_subdirectory(cli)
endif()
if(LILI_BUILD_PYTHON)
  add_subdirectory(python)
endif()
