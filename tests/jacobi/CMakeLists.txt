lili_mpi_test(jacobi RANKS 6 SOURCES jacobi_test.cpp LIBRARIES lili_exact)
