find_package(GTest REQUIRED)

if(VRSZD_BUILD_BENCH)
  add_subdirectory(data)
  add_subdirectory(paper)
endif()
