lili_mpi_test(precondition RANKS 6 SOURCES precondition_test.cpp band_test.cpp multiple_test.cpp)
