find_package(CLI11 REQUIRED)

# Everything but main, so that the tests can reach it.
file(GLOB cli_sources CONFIGURE_DEPENDS *.cpp)
list(FILTER cli_sources EXCLUDE REGEX "/main\\.cpp$")
add_library(lili_cli STATIC ${cli_sources})
target_link_libraries(lili_cli PUBLIC lili_io PRIVATE CLI11::CLI11 ${CMAKE_DL_LIBS})
target_compile_options(lili_cli PRIVATE -O1)  # nothing here is hot, and CLI11 is slow to optimise

file(READ plot_script.py plot_script)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS plot_script.py)
configure_file(plot_script.hpp.in plot_script.hpp @ONLY)
set_source_files_properties(plotter.cpp PROPERTIES INCLUDE_DIRECTORIES ${CMAKE_CURRENT_BINARY_DIR})

add_executable(lili_program main.cpp)
target_link_libraries(lili_program PRIVATE lili_cli)
set_target_properties(lili_program PROPERTIES OUTPUT_NAME lili)
