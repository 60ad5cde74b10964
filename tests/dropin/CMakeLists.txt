# Both tests need a drop-in that the loader puts in front of a shared ScaLAPACK.
if(LILI_STATIC)
  return()
endif()

lili_mpi_test(dropin RANKS 6 SOURCES contract_test.cpp LIBRARIES lili::scalapack ${CMAKE_DL_LIBS})

find_path(LILI_SCALAPACK_TESTERS xdsep PATHS /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/scalapack/openmpi-tests
          DOC "The folder with ScaLAPACK's xdsep, xzsep, xdsvd, SEP.dat and SVD.dat" NO_DEFAULT_PATH)
set(preload $<TARGET_FILE:lili_scalapack>)
if(LILI_SANITIZE)
  # The testers are not instrumented, so the sanitizer's runtime has to be loaded for them.
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=libasan.so OUTPUT_VARIABLE runtime
                  OUTPUT_STRIP_TRAILING_WHITESPACE)
  set(preload ${runtime}:${preload})
  # OpenBLAS 0.3.21's zgemv for Haswell reads past x, which faults in ScaLAPACK's own pzheevx on the sanitizer's heap.
  set(older_kernels OPENBLAS_CORETYPE=Nehalem)
endif()
lili_python_test(scalapack_testers test_scalapack_testers.py
                 LILI_PRELOAD=${preload} LILI_SCALAPACK_TESTERS=${LILI_SCALAPACK_TESTERS} ${older_kernels})
if(NOT LILI_SCALAPACK_TESTERS)
  message(WARNING "ScaLAPACK's testers were not found (Debian: scalapack-mpi-test); set LILI_SCALAPACK_TESTERS")
  set_tests_properties(scalapack_testers PROPERTIES DISABLED ON)
endif()
