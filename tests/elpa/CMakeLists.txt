# The drop-in for ELPA, in front of the real one.
if(NOT TARGET lili_elpa OR LILI_SANITIZE)
  return()
endif()

set(preload $<TARGET_FILE:lili_elpa>)
set(preloads LILI_PRELOAD=${preload} LILI_PRELOAD_SCALAPACK=$<TARGET_FILE:lili_scalapack>)

# Stand-ins for versions of ELPA that the drop-in does not know, each with a program that calls it.
foreach(oddity NAMES VERSION LAYOUT SYMBOLIC)
  string(TOLOWER ${oddity} name)
  add_library(elpa_${name} SHARED other_elpa.c)
  target_compile_definitions(elpa_${name} PRIVATE OTHER_${oddity})
  set_target_properties(elpa_${name} PROPERTIES SOVERSION 19 LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  add_executable(elpa_${name}_client other_elpa_client.c)
  target_link_libraries(elpa_${name}_client PRIVATE elpa_${name})
  set_target_properties(elpa_${name}_client PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
endforeach()
set_target_properties(elpa_version PROPERTIES SOVERSION 20)
target_link_options(elpa_symbolic PRIVATE LINKER:-Bsymbolic-functions)
lili_python_test(elpa_unknown test_unknown.py ${preloads} LILI_CLIENTS=${CMAKE_CURRENT_BINARY_DIR})

find_library(LILI_ELPA_LIBRARY NAMES elpa elpa_openmp DOC "The ELPA that the drop-in is tested with")
if(LILI_ELPA_LIBRARY)
  lili_find_other_mpi(unfit_elpa ${LILI_ELPA_LIBRARY})
endif()
if(NOT LILI_ELPA_LIBRARY OR unfit_elpa OR LILI_UNFIT_MPI4PY)
  message(STATUS "No ELPA and mpi4py for this MPI, so the drop-in is not tested with the real ELPA")
  return()
endif()

add_test(NAME elpa_contract COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 6 env LD_PRELOAD=${preload}
                                    ${LILI_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/test_contract.py)
set_tests_properties(elpa_contract PROPERTIES TIMEOUT 900
                     ENVIRONMENT "${LILI_TEST_ENVIRONMENT};OMP_NUM_THREADS=1;LILI_ELPA=${LILI_ELPA_LIBRARY}")

get_filename_component(elpa_name ${LILI_ELPA_LIBRARY} NAME_WE)
string(REGEX REPLACE "^lib" "" elpa_name ${elpa_name})
find_path(LILI_ELPA_MODULES elpa.mod PATH_SUFFIXES ${elpa_name}/modules)
if(LILI_BUILD_FORTRAN AND LILI_ELPA_MODULES)
  add_executable(elpa_client client.f90)
  target_include_directories(elpa_client PRIVATE ${LILI_ELPA_MODULES})
  target_link_libraries(elpa_client PRIVATE ${LILI_ELPA_LIBRARY} ${LILI_NUMERICAL_LIBRARIES})
  set_target_properties(elpa_client PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  lili_python_test(elpa_reports test_reports.py ${preloads} OMP_NUM_THREADS=1 LILI_CLIENT=$<TARGET_FILE:elpa_client>)
endif()
