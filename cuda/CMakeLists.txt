add_library(vrszd_cuda STATIC
  convoy.cpp cuda_backend.cpp linear_model.cpp minimize.cpp qr.cpp queue.cpp runtime.cpp workspace.cpp
  copy_kernel.cu frame_kernels.cu linear_kernels.cu normals.cu step_kernels.cu sum_kernels.cu)
add_library(vrszd::cuda ALIAS vrszd_cuda)
target_include_directories(vrszd_cuda PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(vrszd_cuda PUBLIC vrszd::vrszd CUDA::cudart PRIVATE CUDA::cublas CUDA::cusolver)
set_target_properties(vrszd_cuda PROPERTIES EXPORT_NAME cuda UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
vrszd_warnings(vrszd_cuda)

# A functor that serves both back ends reads a std::span on the CPU, which nvcc accepts only with this.
target_compile_options(vrszd_cuda PUBLIC $<$<COMPILE_LANGUAGE:CUDA>:--expt-relaxed-constexpr>)

# With no contraction the normals have the CPU's bits.
set_source_files_properties(normals.cu PROPERTIES COMPILE_OPTIONS -fmad=false)
