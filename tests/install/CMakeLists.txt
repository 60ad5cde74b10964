lili_python_test(run_scripts test_scripts.py)

# These build as a user would, without the sanitizers' runtime, and expect everything to be installed.
if(LILI_SANITIZE OR NOT TARGET lili_program)
  return()
endif()
lili_python_test(install test_install.py LILI_BUILD=${PROJECT_BINARY_DIR} LILI_CMAKE=${CMAKE_COMMAND}
                 LILI_FORTRAN=$<BOOL:${LILI_BUILD_FORTRAN}> LILI_STATIC=$<BOOL:${LILI_STATIC}>)
