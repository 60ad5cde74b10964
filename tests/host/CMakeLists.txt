# What a solve leaves of a host program's settings. Each test has a mock of one BLAS's thread control, which lili finds
# by name. So lili_core is linked as a file, without the real BLAS that the target brings.
if(NOT OpenMP_CXX_FOUND)
  return()
endif()
foreach(blas openblas openblas_openmp mkl)
  set(target host_${blas}_test)
  add_executable(${target} ${blas}_test.cpp machine.cpp)
  add_dependencies(${target} lili_core)
  target_include_directories(${target} PRIVATE $<TARGET_PROPERTY:lili_core,INTERFACE_INCLUDE_DIRECTORIES>)
  target_link_libraries(${target} PRIVATE $<TARGET_FILE:lili_core> MPI::MPI_CXX fmt::fmt OpenMP::OpenMP_CXX
                                          GTest::gtest_main ${CMAKE_DL_LIBS})
  target_compile_options(${target} PRIVATE -O1)
  set_target_properties(${target} PROPERTIES ENABLE_EXPORTS ON RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  add_test(NAME host_${blas} COMMAND ${target})
  set_tests_properties(host_${blas} PROPERTIES ENVIRONMENT "${LILI_TEST_ENVIRONMENT}" TIMEOUT 900)
endforeach()
set_property(TEST host_openblas_openmp APPEND PROPERTY ENVIRONMENT OMP_THREAD_LIMIT=8)
