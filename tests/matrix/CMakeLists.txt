lili_mpi_test(matrix RANKS 6 SOURCES matrix_test.cpp banded_test.cpp householder_test.cpp tree_test.cpp
              measures_test.cpp)
