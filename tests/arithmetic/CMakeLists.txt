lili_mpi_test(arithmetic_grid RANKS 2 SOURCES grid_test.cpp)
lili_python_test(arithmetic_flags test_flags.py LILI_CMAKE=${CMAKE_COMMAND} LILI_CXX=${CMAKE_CXX_COMPILER}
                 LILI_CXX_ID=${CMAKE_CXX_COMPILER_ID})

# Never built here: it gives clang-tidy and editors the flags.
add_library(lili_arithmetic_probe OBJECT EXCLUDE_FROM_ALL probe.cpp)
target_link_libraries(lili_arithmetic_probe PRIVATE lili_core)
