add_library(vrszd STATIC
  archive.cpp checkpointer.cpp driver.cpp files.cpp history.cpp identity.cpp minimize.cpp monitor.cpp
  names.cpp penalty.cpp published_method.cpp recipe.cpp safeguard.cpp setup.cpp team.cpp thread_pool.cpp
  theory.cpp validate.cpp
  cpu/batch_evaluator.cpp cpu/cpu_backend.cpp cpu/function_evaluator.cpp cpu/kernels.cpp
  cpu/lanes_evaluator.cpp cpu/linear_evaluator.cpp cpu/softplus_pieces.cpp)
add_library(vrszd::vrszd ALIAS vrszd)
target_compile_features(vrszd PUBLIC cxx_std_20)
target_include_directories(vrszd
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
  PRIVATE ${PROJECT_SOURCE_DIR})
find_package(Threads REQUIRED)
target_link_libraries(vrszd PUBLIC Threads::Threads)
vrszd_warnings(vrszd)

# Builds the kernels in cpu/simd for one instruction set, as <name>_kernels.
function(vrszd_kernels name bytes)
  set(target vrszd_${name})
  add_library(${target} OBJECT cpu/simd/dense_kernels.cpp cpu/simd/kernel_set.cpp)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
  target_compile_definitions(${target} PRIVATE
    VRSZD_SIMD_NAMESPACE=${name} VRSZD_SIMD_KERNELS=${name}_kernels VRSZD_SIMD_BYTES=${bytes})
  vrszd_warnings(${target})
  # With no contraction the normals have the same bits everywhere; see normals.hpp.
  target_compile_options(${target} PRIVATE
    -ffp-contract=off -fno-math-errno -fno-trapping-math -fopenmp-simd ${ARGN})
endfunction()

vrszd_kernels(portable 16)
target_sources(vrszd PRIVATE $<TARGET_OBJECTS:vrszd_portable>)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  vrszd_kernels(avx2 32 -mavx2 -mfma)
  # GCC 12 warns of the undefined vectors inside its own intrinsics.
  vrszd_kernels(avx512 64 -mavx512f -mavx512dq -mavx512vl -mfma $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  target_sources(vrszd PRIVATE $<TARGET_OBJECTS:vrszd_avx2> $<TARGET_OBJECTS:vrszd_avx512>)
endif()

add_subdirectory(auto)
