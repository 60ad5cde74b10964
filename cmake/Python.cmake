# The Python package is built wherever Python's headers and pybind11 are found.

# Debian's NumPy and h5py belong to its own Python, which need not be the first on the PATH.
find_program(LILI_PYTHON python3 HINTS /usr/bin DOC "The Python that the package is built for, and the tests run with")

macro(lili_without_python reason)
  if(LILI_BUILD_PYTHON STREQUAL "REQUIRED")
    message(FATAL_ERROR "The Python package ${reason}")
  endif()
  message(STATUS "The Python package is left out: it ${reason}")
  set(LILI_BUILD_PYTHON OFF)
endmacro()

if(LILI_BUILD_PYTHON AND (LILI_STATIC OR LILI_SANITIZE))
  lili_without_python("cannot be built with static or sanitized libraries")
elseif(LILI_BUILD_PYTHON)
  if(LILI_PYTHON)
    set(Python_EXECUTABLE ${LILI_PYTHON})
    find_package(Python 3.9 QUIET COMPONENTS Interpreter Development.Module)
  endif()
  if(Python_FOUND)
    # One that pip installed knows where its CMake files are.
    execute_process(COMMAND ${LILI_PYTHON} -m pybind11 --cmakedir OUTPUT_VARIABLE pybind11_hint
                    OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    find_package(pybind11 2.10 CONFIG QUIET HINTS ${pybind11_hint})
  endif()
  if(NOT pybind11_FOUND)
    lili_without_python("needs Python's headers and pybind11 (Debian: python3-dev pybind11-dev)")
  endif()
endif()
