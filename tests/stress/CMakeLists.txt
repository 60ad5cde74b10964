lili_mpi_test(stress RANKS 6 SOURCES stress_test.cpp cases.cpp LIBRARIES lili_exact)
