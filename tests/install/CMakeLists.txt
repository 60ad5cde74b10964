lili_python_test(run_scripts test_scripts.py)
lili_python_test(sources test_sources.py)

# Never built here: it gives clang-tidy and editors the flags of the examples.
add_library(lili_examples OBJECT EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/docs/examples/c/example.c
                                                  ${PROJECT_SOURCE_DIR}/docs/examples/cpp/example.cpp)
target_link_libraries(lili_examples PRIVATE lili::lili)

# These build as a user would, without the sanitizers' runtime, and expect everything to be installed.
if(LILI_SANITIZE OR NOT TARGET lili_program)
  return()
endif()
set(facts LILI_BUILD=${PROJECT_BINARY_DIR} LILI_CMAKE=${CMAKE_COMMAND} LILI_FORTRAN=$<BOOL:${LILI_BUILD_FORTRAN}>
          LILI_STATIC=$<BOOL:${LILI_STATIC}> LILI_HAS_PYTHON=$<BOOL:${LILI_BUILD_PYTHON}>
          LILI_HAS_BENCHMARKS=$<BOOL:${LILI_BUILD_BENCHMARKS}>)
lili_python_test(install test_install.py ${facts})
lili_python_test(install_libraries test_libraries.py ${facts})
if(LILI_BUILD_PYTHON)
  lili_python_test(install_wheel test_wheel.py ${facts})
  set_tests_properties(install install_wheel PROPERTIES RESOURCE_LOCK build_folder)
endif()
