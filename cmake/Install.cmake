# What `cmake --install` copies. The installed tree refers to itself by relative paths, so it can be moved.
include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/lili)
set(generated ${PROJECT_BINARY_DIR}/package)

install(TARGETS lili_library lili_scalapack EXPORT lili_targets)
install(DIRECTORY include/lili TYPE INCLUDE)
# A compiled module suits one compiler only; users of another compile this source themselves.
install(FILES ${LILI_FORTRAN_SOURCE} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/lili)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(FILES README.md CITATION.cff LICENSE TYPE DOC OPTIONAL)
install(DIRECTORY docs TYPE DOC)
if(TARGET lili_program)
  include(cmake/InstallProgram.cmake)
endif()
include(cmake/InstallModule.cmake)

install(EXPORT lili_targets NAMESPACE lili:: FILE liliTargets.cmake DESTINATION ${package_folder})
# lili itself needs no Fortran wrapper, but a caller must get that of the same MPI, as in mpif90.mpich.
string(REGEX REPLACE "mpicc([^/]*)$" "mpif90\\1" LILI_MPI_FORTRAN_COMPILER "${MPI_C_COMPILER}")
if(LILI_MPI_FORTRAN_COMPILER STREQUAL MPI_C_COMPILER)
  set(LILI_MPI_FORTRAN_COMPILER "")
endif()
configure_package_config_file(cmake/liliConfig.cmake.in ${generated}/liliConfig.cmake
                              INSTALL_DESTINATION ${package_folder})
write_basic_package_version_file(${generated}/liliConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${generated}/liliConfig.cmake ${generated}/liliConfigVersion.cmake DESTINATION ${package_folder})

# pkg-config: MPI's own flags come from the caller's mpicc, mpicxx or mpifort.
function(lili_pkg_config name)
  foreach(folder LIBDIR INCLUDEDIR)
    file(RELATIVE_PATH to_${folder} ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_${folder}})
    string(REGEX REPLACE "/$" "" to_${folder} ${to_${folder}})
  endforeach()
  set(libraries ${LILI_NUMERICAL_LIBRARIES})
  if(LILI_STATIC)
    get_target_property(fmt_file fmt::fmt LOCATION)
    list(APPEND libraries ${fmt_file} ${LILI_THREAD_LIBRARIES} ${LILI_CXX_RUNTIME})
  endif()
  list(TRANSFORM libraries PREPEND -l REGEX "^[^-/]")
  list(JOIN libraries " " libraries)
  configure_file(cmake/${name}.pc.in ${generated}/${name}.pc @ONLY)
  install(FILES ${generated}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()
lili_pkg_config(lili)

if(LILI_BUILD_FORTRAN)
  install(TARGETS lili_fortran EXPORT lili_targets)
  install(FILES ${PROJECT_BINARY_DIR}/modules/lili.mod DESTINATION ${CMAKE_INSTALL_LIBDIR}/lili/fortran)
  lili_pkg_config(lili-fortran)
endif()
