find_package(GTest REQUIRED)

add_subdirectory(auto)

if(VRSZD_BUILD_BENCH)
  add_subdirectory(data)
  add_subdirectory(paper)
endif()
if(VRSZD_HAS_CUDA)
  add_subdirectory(simulator)
  add_subdirectory(cuda)
endif()
