# Checks for libraries that would link and then crash. They take files, imported targets and linker flags.

# Sets `result` to the files that these stand for, as far as they can be found.
function(lili_library_files result)
  string(REGEX REPLACE "(^|;)(-[Ll]);" "\\1\\2" items "${ARGN}")
  set(folders ${items})
  list(FILTER folders INCLUDE REGEX "^-L")
  list(TRANSFORM folders REPLACE "^-L" "")
  set(files "")
  foreach(item ${items})
    if(TARGET ${item})
      get_target_property(item ${item} LOCATION)
    elseif(item MATCHES "^(-l:?)?([^-/][^/]*)$")
      unset(lili_found_file)
      find_library(lili_found_file ${CMAKE_MATCH_2} NO_CACHE NO_DEFAULT_PATH
                   PATHS ${folders} ${CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES} ENV LIBRARY_PATH)
      set(item ${lili_found_file})
    endif()
    if(EXISTS "${item}" AND NOT IS_DIRECTORY "${item}")
      list(APPEND files ${item})
    endif()
  endforeach()
  set(${result} "${files}" PARENT_SCOPE)
endfunction()

# Sets `result` to the first library that was built for the other family of MPI, or to nothing. One that was built for
# Open MPI names that library's objects. A name may be stored as the end of a longer one, as in MKL's BLACS.
function(lili_find_other_mpi result)
  set(${result} "" PARENT_SCOPE)
  lili_library_files(files ${ARGN})
  # The rest of MKL reaches MPI through its BLACS, and is large.
  list(FILTER files EXCLUDE REGEX "/libmkl_([^b/][^/]*)$")
  foreach(library ${files})
    file(STRINGS "${library}" symbols REGEX "^([A-Z]*MPI_Comm_rank|ompi_mpi_[a-z_]+)$")
    set(name mpich)
    if(symbols MATCHES ompi_)
      set(name openmpi)
    endif()
    if(symbols AND NOT name STREQUAL LILI_MPI_NAME)
      set(${result} ${library} PARENT_SCOPE)
      return()
    endif()
  endforeach()
endfunction()

function(lili_require_same_mpi advice)
  lili_find_other_mpi(library ${ARGN})
  if(library)
    message(FATAL_ERROR "${library} was built for another MPI than that of ${MPI_C_COMPILER}. ${advice}")
  endif()
endfunction()

function(lili_refuse_wide_integers culprit)
  message(FATAL_ERROR "${culprit} has 64-bit integers (ILP64), and lili needs 32-bit ones (LP64). Choose those, in a "
                      "fresh build folder: for MKL, -DBLA_VENDOR=Intel10_64lp_seq or the libraries that end in _lp64.")
endfunction()

# ScaLAPACK, BLACS, LAPACK and BLAS must link, and have 32-bit integers. Where no program can run, only names tell.
function(lili_require_usable)
  if(ARGN MATCHES "[^;]*ilp64[^;/]*(;|$)")
    string(REPLACE ";" "" culprit "${CMAKE_MATCH_0}")
    lili_refuse_wide_integers("${culprit}")
  endif()
  set(probe ${PROJECT_BINARY_DIR}/CMakeFiles/integer_width)
  try_compile(LILI_LIBRARIES_LINK ${PROJECT_BINARY_DIR} ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/integer_width.c
              LINK_LIBRARIES ${ARGN} MPI::MPI_C COPY_FILE ${probe} OUTPUT_VARIABLE log)
  if(NOT LILI_LIBRARIES_LINK)
    message(FATAL_ERROR "A program that calls ScaLAPACK, BLACS, LAPACK and BLAS does not link with '${ARGN}'. "
                        "Correct LILI_SCALAPACK_LIBRARIES or LILI_LAPACK_LIBRARIES; "
                        "static libraries also need their Fortran runtime, such as -lgfortran.\n${log}")
  endif()
  if(CMAKE_CROSSCOMPILING)
    return()
  endif()
  lili_library_files(folders ${ARGN})
  list(TRANSFORM folders REPLACE "/[^/]*$" "")
  list(APPEND folders $ENV{LD_LIBRARY_PATH})
  list(JOIN folders : folders)
  execute_process(COMMAND ${CMAKE_COMMAND} -E env LD_LIBRARY_PATH=${folders} ${probe} TIMEOUT 60
                  RESULT_VARIABLE failure OUTPUT_VARIABLE output ERROR_VARIABLE output)
  if(output MATCHES "wide: ([A-Za-z]+)")
    lili_refuse_wide_integers("The ${CMAKE_MATCH_1} in '${ARGN}'")
  elseif(failure)
    message(WARNING "A program that calls '${ARGN}' does not run here, so their integers are not checked: ${output}")
  endif()
endfunction()
