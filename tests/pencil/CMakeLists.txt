add_library(lili_pairs STATIC pairs.cpp)
target_link_libraries(lili_pairs PUBLIC lili_core lili_exact)
target_compile_options(lili_pairs PRIVATE -O1)
lili_mpi_test(pencil RANKS 6 SOURCES pencil_test.cpp LIBRARIES lili_pairs)
lili_mpi_test(singular RANKS 6 SOURCES cutoff_test.cpp shift_test.cpp ghost_test.cpp advice_test.cpp
              LIBRARIES lili_pairs)

# For benchmarks/accuracy.py --pairs.
add_executable(lili_pair_errors pair_errors.cpp)
target_link_libraries(lili_pair_errors PRIVATE lili_pairs)
target_compile_options(lili_pair_errors PRIVATE -O1)
set_target_properties(lili_pair_errors PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
lili_python_test(pair_table test_table.py LILI_BUILD=${PROJECT_BINARY_DIR})
