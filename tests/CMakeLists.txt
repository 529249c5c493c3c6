find_package(GTest REQUIRED)

add_subdirectory(auto)

if(VRSZD_BUILD_BENCH)
  add_subdirectory(data)
  add_subdirectory(paper)
endif()
