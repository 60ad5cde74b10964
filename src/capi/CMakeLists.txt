# The libraries that users link: lili::lili, the drop-ins lili::scalapack and lili::elpa, and lili::fortran.
add_library(lili_calls OBJECT argument_check.cpp calls.cpp)
target_link_libraries(lili_calls PRIVATE lili_core)

# Each library holds the whole solver, so that a drop-in is one file to preload.
function(lili_public_library target name file_name version_script)
  if(LILI_STATIC)
    add_library(${target} STATIC ${ARGN})
    target_link_libraries(${target} PRIVATE fmt::fmt ${LILI_THREAD_LIBRARIES} ${LILI_CXX_RUNTIME})
  else()
    add_library(${target} SHARED ${ARGN})
    set(script ${CMAKE_CURRENT_SOURCE_DIR}/${version_script})
    target_link_libraries(${target} PRIVATE fmt::fmt ${LILI_THREAD_LIBRARIES})
    # Never unloaded, since MPI calls back into it when a BLACS context is freed.
    target_link_options(${target} PRIVATE LINKER:--version-script=${script} LINKER:--no-undefined LINKER:-z,nodelete)
    set_target_properties(${target} PROPERTIES LINK_DEPENDS ${script} VERSION ${PROJECT_VERSION}
                                               SOVERSION ${PROJECT_VERSION_MAJOR})
  endif()
  target_sources(${target} PRIVATE $<TARGET_OBJECTS:lili_calls> $<TARGET_OBJECTS:lili_core>)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/include)
  # Callers share BLACS contexts with lili, so they must link the very same ScaLAPACK and MPI.
  target_link_libraries(${target} PUBLIC ${LILI_NUMERICAL_LIBRARIES} $<BUILD_INTERFACE:MPI::MPI_CXX>
                                         $<INSTALL_INTERFACE:lili::mpi>)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${file_name} EXPORT_NAME ${name})
  add_library(lili::${name} ALIAS ${target})
endfunction()

lili_public_library(lili_library lili lili lili.map c_interface.cpp)
target_include_directories(lili_library INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
# CMake refuses a C++ feature in a project that has only C or Fortran.
target_compile_features(lili_library INTERFACE $<$<BOOL:$<CXX_COMPILER_ID>>:cxx_std_20>)

# What the drop-ins share. Those of one version in a process also share their state, through the symbol named here.
file(GLOB drop_in_sources CONFIGURE_DEPENDS drop_in/*.cpp)
add_library(lili_drop_in OBJECT ${drop_in_sources})
target_link_libraries(lili_drop_in PRIVATE lili_core)
string(MAKE_C_IDENTIFIER lili_drop_in_${PROJECT_VERSION} shared_state)
set_source_files_properties(drop_in/ledger.cpp PROPERTIES COMPILE_DEFINITIONS LILI_SHARED_STATE=${shared_state})

add_custom_target(lili_drop_ins)
function(lili_drop_in_library peer)
  file(GLOB sources CONFIGURE_DEPENDS drop_in/${peer}/*.cpp)
  lili_public_library(lili_${peer} ${peer} lili_${peer} drop_in/${peer}/exports.map ${sources}
                      $<TARGET_OBJECTS:lili_drop_in>)
  target_link_libraries(lili_${peer} PRIVATE ${CMAKE_DL_LIBS})
  add_dependencies(lili_drop_ins lili_${peer})
endfunction()

# It needs no ELPA to build, but the loader must put it in front of a shared one.
if(NOT LILI_STATIC)
  lili_drop_in_library(elpa)
endif()

lili_drop_in_library(scalapack)
# Only then can the drop-in stand in front of the single-precision routines and still reach them.
if(NOT LILI_STATIC AND LILI_NUMERICAL_LIBRARIES MATCHES "scalapack[^;/]*\\.so")
  target_compile_definitions(lili_scalapack PRIVATE LILI_SHARED_SCALAPACK)
endif()

add_subdirectory(fortran)
