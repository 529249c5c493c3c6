find_package(ZLIB REQUIRED)
find_package(BZip2 REQUIRED)
find_package(LibLZMA REQUIRED)

add_executable(vrszd_data_tests libsvm_test.cpp stream_test.cpp table_test.cpp)
target_link_libraries(vrszd_data_tests PRIVATE
  vrszd_bench_data GTest::gmock GTest::gtest_main ZLIB::ZLIB BZip2::BZip2 LibLZMA::LibLZMA)
target_compile_options(vrszd_data_tests PRIVATE -O0)
set_target_properties(vrszd_data_tests PROPERTIES UNITY_BUILD ON)
vrszd_warnings(vrszd_data_tests)
add_test(NAME data COMMAND vrszd_data_tests)

find_package(Python3 REQUIRED COMPONENTS Interpreter)
add_test(NAME data_command COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/command_test.py)
set_tests_properties(data_command PROPERTIES ENVIRONMENT VRSZD_BENCH=$<TARGET_FILE:vrszd-bench>)
