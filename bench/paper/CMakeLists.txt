add_library(vrszd_bench_paper STATIC
  command.cpp design.cpp journal.cpp reference.cpp run.cpp study.cpp tables.cpp workloads.cpp)
target_link_libraries(vrszd_bench_paper PUBLIC vrszd_bench_common)
vrszd_warnings(vrszd_bench_paper)

# Only the reference solver is hot. The rest is book-keeping, which is slow to optimise.
set_target_properties(vrszd_bench_paper PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(vrszd_bench_paper PRIVATE -O1)
set_source_files_properties(reference.cpp PROPERTIES COMPILE_OPTIONS -O3)
