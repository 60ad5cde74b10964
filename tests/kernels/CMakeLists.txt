if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$" OR NOT CMAKE_CXX_COMPILER_ID MATCHES "^(GNU|Clang)$"
   OR LILI_SANITIZE)
  return()
endif()

find_program(LILI_OBJDUMP NAMES objdump ${CMAKE_OBJDUMP} REQUIRED)
lili_python_test(kernels test_kernels.py LILI_CORE=$<TARGET_FILE:lili_core> LILI_OBJDUMP=${LILI_OBJDUMP}
                 LILI_COMMANDS=${CMAKE_BINARY_DIR}/compile_commands.json LILI_CXX_ID=${CMAKE_CXX_COMPILER_ID})
