lili_mpi_test(generate RANKS 6 SOURCES generate_test.cpp)
