cmake_minimum_required(VERSION 3.22)
set(CMAKE_CUDA_ARCHITECTURES 75)
project(cuda_consumer LANGUAGES CXX CUDA)
include(../find_vrszd.cmake)

add_executable(functor functor.cu)
target_link_libraries(functor PRIVATE vrszd::cuda)
