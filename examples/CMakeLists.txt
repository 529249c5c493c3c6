if(VRSZD_HAS_CUDA)
  add_subdirectory(cuda)
endif()
