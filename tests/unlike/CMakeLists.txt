lili_mpi_test(unlike RANKS 6 SOURCES unlike_test.cpp LIBRARIES ${CMAKE_DL_LIBS})
