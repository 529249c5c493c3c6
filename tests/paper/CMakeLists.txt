vrszd_test(paper study_test.cpp theory_test.cpp)
target_link_libraries(vrszd_paper_tests PRIVATE vrszd_bench_paper)
set_target_properties(vrszd_paper_tests PROPERTIES UNITY_BUILD ON)

find_package(Python3 REQUIRED COMPONENTS Interpreter)
add_test(NAME paper.command COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/command_test.py)
set_tests_properties(paper.command PROPERTIES ENVIRONMENT VRSZD_BENCH=$<TARGET_FILE:vrszd-bench>)
