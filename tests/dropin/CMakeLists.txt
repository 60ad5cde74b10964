# These tests need a drop-in that the loader puts in front of a shared ScaLAPACK.
if(LILI_STATIC)
  return()
endif()

lili_mpi_test(dropin RANKS 6 SOURCES contract_test.cpp cutoff_test.cpp outputs_test.cpp
              LIBRARIES lili::scalapack ${CMAKE_DL_LIBS})

# A client that is not linked with lili, for test_reports.py and the benchmark small_calls.py.
add_executable(small_calls small_calls.c)
target_link_libraries(small_calls PRIVATE ${LILI_NUMERICAL_LIBRARIES} MPI::MPI_CXX)
set_target_properties(small_calls PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
add_dependencies(small_calls lili_scalapack)

find_path(LILI_SCALAPACK_TESTERS xdsep PATHS /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/scalapack/${LILI_MPI_NAME}-tests
          DOC "The folder with ScaLAPACK's testers, such as xdsep, and their input files" NO_DEFAULT_PATH)
set(preload $<TARGET_FILE:lili_scalapack>)
if(LILI_SANITIZE)
  # The testers are not instrumented, so the sanitizer's runtime has to be loaded for them.
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=libasan.so OUTPUT_VARIABLE runtime
                  OUTPUT_STRIP_TRAILING_WHITESPACE)
  set(preload ${runtime}:${preload})
  # OpenBLAS 0.3.21's zgemv for Haswell reads past x, which faults in ScaLAPACK's own pzheevx on the sanitizer's heap.
  set(older_kernels OPENBLAS_CORETYPE=Nehalem)
endif()
if(TARGET rest_when_idle)
  set(preload ${preload}:$<TARGET_FILE:rest_when_idle>)
endif()
lili_python_test(dropin_reports test_reports.py LILI_PRELOAD=${preload} LILI_SMALL_CALLS=$<TARGET_FILE:small_calls>)
lili_python_test(scalapack_testers test_scalapack_testers.py
                 LILI_PRELOAD=${preload} LILI_SCALAPACK_TESTERS=${LILI_SCALAPACK_TESTERS} ${older_kernels})
set_tests_properties(scalapack_testers PROPERTIES TIMEOUT 3600)  # for LILI_TEST_FULL=1
if(NOT LILI_SCALAPACK_TESTERS)
  message(WARNING "ScaLAPACK's testers were not found (Debian: scalapack-mpi-test); set LILI_SCALAPACK_TESTERS")
  set_tests_properties(scalapack_testers PROPERTIES DISABLED ON)
endif()
