lili_mpi_test(matrix RANKS 6 SOURCES matrix_test.cpp banded_test.cpp householder_test.cpp tree_test.cpp
              measures_test.cpp)
lili_mpi_test(extended_product RANKS 6 SOURCES extended_product_test.cpp LIBRARIES lili_exact)
