find_package(CLI11 REQUIRED)

# Everything but main, so that the tests can reach it.
add_library(lili_cli STATIC
            arguments.cpp blas_threads.cpp checkpointer.cpp console.cpp generate.cpp guard.cpp inputs.cpp machine.cpp
            outputs.cpp plan.cpp planner.cpp positions.cpp printable.cpp progress.cpp residuals.cpp selection.cpp
            solve.cpp summary.cpp terminal.cpp values.cpp verify.cpp)
target_link_libraries(lili_cli PUBLIC lili_io PRIVATE CLI11::CLI11 ${CMAKE_DL_LIBS})
target_compile_options(lili_cli PRIVATE -O1)  # nothing here is hot, and CLI11 is slow to optimise

add_executable(lili_program main.cpp)
target_link_libraries(lili_program PRIVATE lili_cli)
set_target_properties(lili_program PROPERTIES OUTPUT_NAME lili)
