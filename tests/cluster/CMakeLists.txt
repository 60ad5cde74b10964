if(TARGET lili_program AND LILI_BUILD_BENCHMARKS)
  lili_python_test(slurm test_slurm.py LILI_BUILD=${PROJECT_BINARY_DIR})
endif()
