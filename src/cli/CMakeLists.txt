find_package(CLI11 REQUIRED)

# Each folder includes only those above it.
#   display   the console, progress, and numbers and reports in words
#   usage     the syntax as data, and what is made of it: help, the manual, completion and hints at mistakes
#   parse     from the command line to Arguments
#   job       what commands share: the grid and memory, checks of the input and output files, and checkpoints
#   commands  one file for each command, and the exit status
file(GLOB cli_sources CONFIGURE_DEPENDS */*.cpp)
# Everything but main, so that the tests can reach it.
add_library(lili_cli STATIC ${cli_sources} guard.cpp)
target_link_libraries(lili_cli PUBLIC lili_io PRIVATE CLI11::CLI11 ${CMAKE_DL_LIBS})
target_compile_options(lili_cli PRIVATE -O1)  # nothing here is hot, and CLI11 is slow to optimise

file(READ commands/plot_script.py plot_script)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS commands/plot_script.py)
configure_file(commands/plot_script.hpp.in plot_script.hpp @ONLY)
set_source_files_properties(commands/plot.cpp PROPERTIES INCLUDE_DIRECTORIES ${CMAKE_CURRENT_BINARY_DIR})

add_executable(lili_program main.cpp)
target_link_libraries(lili_program PRIVATE lili_cli)
set_target_properties(lili_program PROPERTIES OUTPUT_NAME lili)
