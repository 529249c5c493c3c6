set(kernels copy_kernel.cu frame_kernels.cu linear_kernels.cu step_kernels.cu)
if(CMAKE_UNITY_BUILD)  # CMake before 3.31 does not join CUDA files itself
  list(TRANSFORM kernels REPLACE ".+" "#include \"cuda/\\0\"\n")
  string(JOIN "" joined ${kernels})
  set(kernels ${CMAKE_CURRENT_BINARY_DIR}/kernels.cu)
  file(CONFIGURE OUTPUT ${kernels} CONTENT "${joined}")
endif()
add_library(vrszd_cuda STATIC ${kernels} normals.cu sum_kernels.cu
  convoy.cpp cuda_backend.cpp linear_model.cpp minimize.cpp qr.cpp queue.cpp runtime.cpp workspace.cpp)
add_library(vrszd::cuda ALIAS vrszd_cuda)
target_include_directories(vrszd_cuda PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(vrszd_cuda PUBLIC vrszd::vrszd CUDA::cudart PRIVATE CUDA::cublas CUDA::cusolver)
set_target_properties(vrszd_cuda PROPERTIES EXPORT_NAME cuda)
vrszd_warnings(vrszd_cuda)
# The host code only queues work, and takes long to optimise further.
target_compile_options(vrszd_cuda PRIVATE $<$<AND:$<CONFIG:Release>,$<COMPILE_LANGUAGE:CXX>>:-O1>)

# A functor that serves both back ends reads a std::span on the CPU, which nvcc accepts only with this.
target_compile_options(vrszd_cuda PUBLIC $<$<COMPILE_LANGUAGE:CUDA>:--expt-relaxed-constexpr>)

# With no contraction the normals have the CPU's bits.
set_source_files_properties(normals.cu PROPERTIES COMPILE_OPTIONS -fmad=false)
