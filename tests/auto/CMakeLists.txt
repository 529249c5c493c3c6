vrszd_test(auto anchor_free_test.cpp hostile_test.cpp repeatable_test.cpp solve_test.cpp)
