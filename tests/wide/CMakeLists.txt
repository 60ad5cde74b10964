lili_mpi_test(wide RANKS 18 SOURCES wide_test.cpp)
