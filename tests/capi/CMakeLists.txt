lili_mpi_test(capi RANKS 6 SOURCES solve_test.cpp failure_test.cpp LIBRARIES lili::lili)

if(LILI_BUILD_FORTRAN)
  add_executable(fortran_module_test module_test.f90)
  target_link_libraries(fortran_module_test PRIVATE lili::fortran)
  set_target_properties(fortran_module_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  add_test(NAME fortran_module
           COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 1 $<TARGET_FILE:fortran_module_test>)
  set_tests_properties(fortran_module PROPERTIES ENVIRONMENT "${LILI_TEST_ENVIRONMENT}" TIMEOUT 300)
endif()
