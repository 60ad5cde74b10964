lili_mpi_test(matrix RANKS 6 SOURCES matrix_test.cpp)
