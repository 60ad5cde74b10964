lili_mpi_test(certificate RANKS 6 SOURCES certificate_test.cpp part_test.cpp LIBRARIES lili_pairs)
