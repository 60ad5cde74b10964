if(TARGET lili_program AND LILI_BUILD_BENCHMARKS)
  find_program(LILI_PYTHON python3 HINTS /usr/bin REQUIRED)
  add_test(NAME studies COMMAND ${LILI_PYTHON} -B -m unittest discover -v -s ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(studies PROPERTIES ENVIRONMENT "${LILI_TEST_ENVIRONMENT};LILI_BUILD=${PROJECT_BINARY_DIR}"
                                          TIMEOUT 900)
endif()
