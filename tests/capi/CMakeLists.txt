lili_mpi_test(capi RANKS 6 SOURCES solve_test.cpp failure_test.cpp LIBRARIES lili::lili)

# One program, built with the header of release 1.0 as its binaries were, and with today's as its source would be.
foreach(form binary source)
  add_executable(released_${form}_test released_program.c)
  target_link_libraries(released_${form}_test PRIVATE lili::lili m)
  set_target_properties(released_${form}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  add_test(NAME released_${form}
           COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 1 $<TARGET_FILE:released_${form}_test>)
  set_tests_properties(released_${form} PROPERTIES ENVIRONMENT "${LILI_TEST_ENVIRONMENT}" TIMEOUT 300)
endforeach()
target_include_directories(released_binary_test BEFORE PRIVATE release_1_0)
if(NOT LILI_STATIC)
  target_compile_definitions(released_binary_test PRIVATE RELEASED_SYMBOLS)
endif()

if(LILI_BUILD_FORTRAN)
  add_executable(fortran_module_test module_test.f90)
  target_link_libraries(fortran_module_test PRIVATE lili::fortran)
  set_target_properties(fortran_module_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  add_test(NAME fortran_module
           COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 1 $<TARGET_FILE:fortran_module_test>)
  set_tests_properties(fortran_module PROPERTIES ENVIRONMENT "${LILI_TEST_ENVIRONMENT}" TIMEOUT 300)
endif()
