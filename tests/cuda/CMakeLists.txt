# The same objects go into two programs: one for a real GPU, and one with more tests for the simulator.
add_library(cuda_test_objects OBJECT behaviour_test.cpp fixture.cpp many_test.cpp parity_test.cpp device_code.cu)
target_include_directories(cuda_test_objects PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(cuda_test_objects PUBLIC vrszd::cuda GTest::gmock GTest::gtest_main)

add_executable(gpu_tests)
target_link_libraries(gpu_tests PRIVATE cuda_test_objects)
add_test(NAME gpu COMMAND gpu_tests)
set_tests_properties(gpu PROPERTIES SKIP_REGULAR_EXPRESSION "no GPU: ")

add_executable(simulated_gpu_tests resources_test.cpp)
if(VRSZD_NCCL_LIBRARY)
  target_sources(simulated_gpu_tests PRIVATE ranks_test.cpp)
endif()
target_link_libraries(simulated_gpu_tests PRIVATE vrszd_simulator cuda_test_objects)
add_test(NAME simulated_gpu COMMAND ${PROJECT_BINARY_DIR}/simulate $<TARGET_FILE:simulated_gpu_tests>)
set_tests_properties(simulated_gpu PROPERTIES FAIL_REGULAR_EXPRESSION "no GPU: ")

foreach(target cuda_test_objects simulated_gpu_tests)
  vrszd_warnings(${target})
  # The tests' time is spent in the simulator, and GoogleTest is slow to optimise.
  target_compile_options(${target} PRIVATE $<$<COMPILE_LANGUAGE:CXX>:-O0>)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON)
endforeach()
