lili_mpi_test(stress RANKS 6 SOURCES stress_test.cpp cases.cpp LIBRARIES lili_exact)
set_property(TEST stress PROPERTY TIMEOUT)  # a long run sets its own
