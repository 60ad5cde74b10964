# `cpack` in the build folder makes one Debian package with the program, the libraries, their headers and the
# Python package.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The lili developers")
set(CPACK_PACKAGE_DESCRIPTION "The lili program, libraries for C++, C, Fortran and Python, and a drop-in for ScaLAPACK.")
set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
set(CPACK_STRIP_FILES ON)
set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_IGNORE_FILES "/\\\\.git/" "^${PROJECT_SOURCE_DIR}/build")

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
# dpkg-shlibdeps finds what the binaries load. Open MPI needs its launcher even for a single rank, and the CMake and
# pkg-config files name the libraries of the -dev packages.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3-h5py, python3-matplotlib")  # for `lili plot`
set(CPACK_DEBIAN_PACKAGE_DEPENDS "mpich, libmpich-dev")
if(LILI_MPI_IS_OPEN_MPI)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, libopenmpi-dev")
endif()
string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", libscalapack-${LILI_MPI_NAME}-dev")
if(LILI_NUMERICAL_LIBRARIES MATCHES openblas)
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", libopenblas-dev")
endif()
if(LILI_BUILD_PYTHON)
  math(EXPR next_minor "${Python_VERSION_MINOR} + 1")
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS
         ", python3 (>= 3.${Python_VERSION_MINOR}~), python3 (<< 3.${next_minor}), python3-numpy")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS python3-mpi4py)
  set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/debian/prerm)
  set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
endif()

include(CPack)
