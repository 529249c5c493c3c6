find_package(ZLIB REQUIRED)
find_package(BZip2 REQUIRED)
find_package(LibLZMA REQUIRED)

vrszd_test(data libsvm_test.cpp stream_test.cpp table_test.cpp)
target_link_libraries(vrszd_data_tests PRIVATE
  vrszd_bench_data GTest::gmock ZLIB::ZLIB BZip2::BZip2 LibLZMA::LibLZMA)
set_target_properties(vrszd_data_tests PROPERTIES UNITY_BUILD ON)

find_package(Python3 REQUIRED COMPONENTS Interpreter)
add_test(NAME data.command COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/command_test.py)
set_tests_properties(data.command PROPERTIES ENVIRONMENT VRSZD_BENCH=$<TARGET_FILE:vrszd-bench>)
