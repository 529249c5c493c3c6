cmake_minimum_required(VERSION 3.22)
project(cpp_consumer LANGUAGES CXX)
include(../find_vrszd.cmake)

add_executable(on_cpu on_cpu.cpp)
target_link_libraries(on_cpu PRIVATE vrszd::vrszd)

# Linear models run on the GPU without nvcc.
if(TARGET vrszd::cuda)
  add_executable(on_gpu on_gpu.cpp)
  target_link_libraries(on_gpu PRIVATE vrszd::cuda)
endif()
