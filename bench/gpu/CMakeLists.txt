# The loader is always built. The module that it loads is built where there is a CUDA toolkit.
add_library(vrszd_bench_gpu STATIC loader.cpp)
target_include_directories(vrszd_bench_gpu PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(vrszd_bench_gpu PUBLIC vrszd::vrszd PRIVATE ${CMAKE_DL_LIBS})
vrszd_warnings(vrszd_bench_gpu)
if(NOT VRSZD_HAS_CUDA)
  return()
endif()

add_library(vrszd-bench-cuda MODULE module.cpp opaque_loss.cu)
target_include_directories(vrszd-bench-cuda PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(vrszd-bench-cuda PRIVATE vrszd::cuda)
set_target_properties(vrszd-bench-cuda PROPERTIES
  PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} INSTALL_RPATH_USE_LINK_PATH ON)
vrszd_warnings(vrszd-bench-cuda)
target_compile_options(vrszd-bench-cuda PRIVATE $<$<COMPILE_LANGUAGE:CXX>:-O0>)  # It only sets a solve up
if(VRSZD_NCCL_LIBRARY)
  target_link_libraries(vrszd-bench-cuda PRIVATE ${VRSZD_NCCL_LIBRARY})
  target_compile_definitions(vrszd-bench-cuda PRIVATE VRSZD_WITH_NCCL)
endif()
