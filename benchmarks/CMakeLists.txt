file(GLOB bench_sources CONFIGURE_DEPENDS bench/*.cpp)
add_executable(lili_bench ${bench_sources})
target_include_directories(lili_bench PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(lili_bench PRIVATE lili_core ${CMAKE_DL_LIBS})
# ScaLAPACK must find this program's pilaenv_ and MPI wrappers before the libraries' own.
set_target_properties(lili_bench PROPERTIES ENABLE_EXPORTS ON)

find_package(PkgConfig)
pkg_check_modules(ELPA QUIET IMPORTED_TARGET elpa)
lili_find_other_mpi(unfit_elpa ${ELPA_LINK_LIBRARIES})
if(ELPA_FOUND AND NOT unfit_elpa AND ELPA_VERSION VERSION_GREATER_EQUAL 2022.11)
  # The BLAS and ScaLAPACK that ELPA lists must not come before those that lili is built with.
  list(FILTER ELPA_LINK_LIBRARIES EXCLUDE REGEX "/lib(blas|openblas|lapack|scalapack[^/]*)[.]so$")
  set_target_properties(PkgConfig::ELPA PROPERTIES INTERFACE_LINK_LIBRARIES "${ELPA_LINK_LIBRARIES}")
  target_link_libraries(lili_bench PRIVATE PkgConfig::ELPA)
  target_compile_definitions(lili_bench PRIVATE LILI_HAVE_ELPA)
endif()
if(TARGET lili_io)
  target_link_libraries(lili_bench PRIVATE lili_io)
  target_compile_definitions(lili_bench PRIVATE LILI_HAVE_FILES)
endif()
if(TARGET lili_exact)
  target_link_libraries(lili_bench PRIVATE lili_exact)
  target_compile_definitions(lili_bench PRIVATE LILI_HAVE_EXACT)
endif()

add_subdirectory(enclosures)

# The study starts its ranks through the job scripts, which are installed with the program.
if(TARGET lili_program)
  include(${PROJECT_SOURCE_DIR}/cmake/InstallStudy.cmake)
endif()
