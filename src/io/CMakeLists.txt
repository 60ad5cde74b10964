# Files: matrices in, results and checkpoints in and out. Only the program uses this; the library touches no files.
include(${PROJECT_SOURCE_DIR}/cmake/Hdf5.cmake)
find_package(ZLIB REQUIRED)
find_package(FastFloat REQUIRED)

# Each folder includes only those above it.
#   words    messages, and how names and choices are spelled
#   file     POSIX files, and moving tiles between them and the ranks
#   source   what a reader is given, what it provides, and the checks that all readers share
#   stream   the bytes of an input, after any unpacking
#   text     lines and printed numbers; Matrix Market and Harwell-Boeing
#   table    text with no mark of a format
#   detect   the start of an input, and the formats that are refused by name
#   binary   NumPy, SciPy, MATLAB, PETSc, ELSI and raw doubles
#   hdf5     the HDF5 library, and the matrices in its files
#   read     the table of formats, and reading a matrix from any of them
#   write    writing an HDF5 file, and putting any output in place safely
#   own      results and checkpoints
#   export   copying their arrays into other formats
file(GLOB io_sources CONFIGURE_DEPENDS */*.cpp)
add_library(lili_io STATIC ${io_sources})
target_link_libraries(lili_io PUBLIC lili_core PRIVATE HDF5::HDF5 ZLIB::ZLIB FastFloat::fast_float)

# Without one of these, a file that needs it is refused with its name. `source` is the one file that uses it.
# Only the library itself is linked: matio's pkg-config file names a serial HDF5, which must not come before ours.
function(lili_optional_library name library header source formats)
  option(LILI_WITH_${name} "Use lib${library} if it is found" ON)
  find_library(LILI_${name}_LIBRARY ${library})
  find_path(LILI_${name}_INCLUDE_DIR ${header} PATH_SUFFIXES lib${library})
  mark_as_advanced(LILI_${name}_LIBRARY LILI_${name}_INCLUDE_DIR)
  if(LILI_WITH_${name} AND LILI_${name}_LIBRARY AND LILI_${name}_INCLUDE_DIR)
    set_source_files_properties(${source} PROPERTIES COMPILE_DEFINITIONS LILI_HAS_${name})
    if(NOT LILI_${name}_INCLUDE_DIR IN_LIST CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES)
      set_source_files_properties(${source} PROPERTIES INCLUDE_DIRECTORIES ${LILI_${name}_INCLUDE_DIR})
    endif()
    target_link_libraries(lili_io PRIVATE ${LILI_${name}_LIBRARY})
  else()
    message(STATUS "Without lib${library}, lili does not read ${formats}")
  endif()
endfunction()
lili_optional_library(LIBARCHIVE archive archive.h stream/unpack.cpp ".npz, zip, tar, bzip2, xz or zstd")
lili_optional_library(MATIO matio matio.h binary/matlab.cpp "MATLAB files of versions 5 to 7")
lili_optional_library(LIBLZF lzf lzf.h hdf5/lzf.cpp "HDF5 datasets that are compressed with LZF")
