# Fortran has no templates, so what depends on the scalar is written once and expanded here. The outcome is one file
# that needs no preprocessor or include path, since users of other compilers build it themselves.
function(lili_for_both_scalars name)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${name}.f90.in)
  file(READ ${name}.f90.in template)
  set(x d)
  set(scalar "real(c_double)")
  string(CONFIGURE "${template}" real @ONLY)
  set(x z)
  set(scalar "complex(c_double_complex)")
  string(CONFIGURE "${template}" complex @ONLY)
  set(${name} "${real}\n${complex}" PARENT_SCOPE)
endfunction()
lili_for_both_scalars(c_functions)
lili_for_both_scalars(subroutines)
configure_file(lili.f90.in ${LILI_FORTRAN_SOURCE} @ONLY)

if(LILI_BUILD_FORTRAN)
  # Static, so that liblili needs no Fortran runtime.
  add_library(lili_fortran STATIC ${LILI_FORTRAN_SOURCE})
  add_library(lili::fortran ALIAS lili_fortran)
  set(modules ${PROJECT_BINARY_DIR}/modules)
  set_target_properties(lili_fortran PROPERTIES EXPORT_NAME fortran Fortran_MODULE_DIRECTORY ${modules})
  target_include_directories(lili_fortran INTERFACE $<BUILD_INTERFACE:${modules}>
                                                    $<INSTALL_INTERFACE:${CMAKE_INSTALL_LIBDIR}/lili/fortran>)
  target_link_libraries(lili_fortran PUBLIC lili_library)
endif()
