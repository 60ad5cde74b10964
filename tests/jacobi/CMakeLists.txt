lili_mpi_test(jacobi RANKS 6 SOURCES jacobi_test.cpp choice_test.cpp LIBRARIES lili_exact)
