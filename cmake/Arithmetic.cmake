# IEEE arithmetic for this folder and those below, whatever the user or an enclosing project has asked for: relative
# accuracy rests on sums that a compiler must not rearrange. src/backend/arithmetic_check.cpp checks the outcome.

# Later flags do not undo all that these do. On a link line, the first three add start-up code that makes the whole
# process flush subnormals to zero, and CMake may put the user's linker flags last.
function(lili_drop_fast_math variable)
  string(REGEX REPLACE "-Ofast" "-O3" flags "${${variable}}")
  string(REGEX REPLACE "-ffast-math|-funsafe-math-optimizations|-fcx-limited-range" "" flags "${flags}")
  set(${variable} "${flags}" PARENT_SCOPE)
endfunction()

foreach(kind CXX EXE_LINKER SHARED_LINKER MODULE_LINKER)
  lili_drop_fast_math(CMAKE_${kind}_FLAGS)
  foreach(configuration ${CMAKE_BUILD_TYPE} ${CMAKE_CONFIGURATION_TYPES})
    string(TOUPPER ${configuration} configuration)
    lili_drop_fast_math(CMAKE_${kind}_FLAGS_${configuration})
  endforeach()
endforeach()
foreach(property COMPILE_OPTIONS LINK_OPTIONS)
  get_directory_property(inherited ${property})
  lili_drop_fast_math(inherited)
  set_property(DIRECTORY PROPERTY ${property} "${inherited}")
endforeach()

# None of these forbids fused multiply-adds. Clang's -fno-unsafe-math-optimizations would ask for strict exceptions.
set(strict "")
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  set(strict "-fno-fast-math -fno-unsafe-math-optimizations")
elseif(CMAKE_CXX_COMPILER_ID STREQUAL Clang)
  set(strict "-fno-fast-math")
elseif(CMAKE_CXX_COMPILER_ID MATCHES "^Intel")
  set(strict "-fp-model=precise -no-ftz")
elseif(CMAKE_CXX_COMPILER_ID STREQUAL NVHPC)
  set(strict "-Kieee -Mnofprelaxed -Mnoflushz -Mnodaz")
endif()
add_link_options("$<$<LINK_LANGUAGE:CXX>:SHELL:${strict}>")

# These let loops with square roots and selections vectorise, and change no result. -fno-fast-math resets them, so they
# follow it, in one group: CMake would drop a lone flag that an enclosing project has given before.
if(CMAKE_CXX_COMPILER_ID MATCHES "^(GNU|Clang)$")
  string(APPEND strict " -fno-math-errno -fno-trapping-math")
endif()
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:SHELL:${strict}>")
