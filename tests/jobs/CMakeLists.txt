if(TARGET lili_program AND LILI_BUILD_BENCHMARKS)
  find_program(LILI_PYTHON python3 HINTS /usr/bin REQUIRED)
  add_test(NAME slurm COMMAND ${LILI_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/test_slurm.py -v)
  set_tests_properties(slurm PROPERTIES ENVIRONMENT "${LILI_TEST_ENVIRONMENT};LILI_BUILD=${PROJECT_BINARY_DIR}"
                                        TIMEOUT 900)
endif()
