# cmake -S docs/examples -B build-examples -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build-examples
cmake_minimum_required(VERSION 3.18)
project(peano_examples C CXX)

find_package(peano 0.1 REQUIRED)
add_executable(multiply multiply.cpp)
target_link_libraries(multiply peano::peano)
add_executable(density-c density.c)
target_link_libraries(density-c peano::peano)

if(TARGET peano::fortran)
  enable_language(Fortran)
  add_executable(density-fortran density.f90)
  target_link_libraries(density-fortran peano::fortran)
endif()
