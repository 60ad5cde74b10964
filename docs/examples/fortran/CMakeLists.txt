cmake_minimum_required(VERSION 3.22)
project(example LANGUAGES Fortran)

find_package(lili 1 REQUIRED COMPONENTS Fortran)
add_executable(example example.f90)
target_link_libraries(example PRIVATE lili::fortran)
