# The peers of benchmarks/certify.py. The target enclosure_peers builds those whose libraries are there.
add_custom_target(enclosure_peers)

function(lili_enclosure_peer name source)
  add_executable(${name} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(${name} PRIVATE ${ARGN})
  target_compile_definitions(${name} PRIVATE LILI_HAVE_PEER)
  add_dependencies(enclosure_peers ${name})
endfunction()

find_library(LILI_ARB_LIBRARY NAMES flint-arb arb)
find_library(LILI_FLINT_LIBRARY flint)
if(LILI_ARB_LIBRARY AND LILI_FLINT_LIBRARY)
  lili_enclosure_peer(arb_enclosures arb.c ${LILI_ARB_LIBRARY} ${LILI_FLINT_LIBRARY})
endif()

find_package(Eigen3 3.4 QUIET NO_MODULE)
find_library(LILI_QD_LIBRARY qd)
if(TARGET Eigen3::Eigen AND LILI_QD_LIBRARY)
  lili_enclosure_peer(double_double double_double.cpp Eigen3::Eigen ${LILI_QD_LIBRARY})
endif()
