lili_python_test(run_scripts test_scripts.py)
lili_python_test(sources test_sources.py)
lili_python_test(public_layout test_layout.py)

# All headers in one file, so that the compiler finds any name that two of them define. Python's need its own flags.
if(TARGET lili_program)
  file(GLOB_RECURSE headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/*.hpp)
  list(FILTER headers EXCLUDE REGEX "/src/python/[^/]*$")
  list(TRANSFORM headers REPLACE "(.+)" "#include \"\\1\"\n")
  list(JOIN headers "" includes)
  file(GENERATE OUTPUT all_headers.cpp CONTENT "${includes}")
  add_library(all_headers OBJECT ${CMAKE_CURRENT_BINARY_DIR}/all_headers.cpp)
  target_compile_options(all_headers PRIVATE -O0)
  foreach(library lili_io lili_cli)
    target_include_directories(all_headers SYSTEM PRIVATE $<TARGET_PROPERTY:${library},INCLUDE_DIRECTORIES>)
    target_compile_definitions(all_headers PRIVATE $<TARGET_PROPERTY:${library},COMPILE_DEFINITIONS>)
  endforeach()
endif()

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
