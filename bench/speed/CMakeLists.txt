add_library(vrszd_bench_speed STATIC
  bench.cpp lanes.cpp phases.cpp ranks.cpp rates.cpp scale.cpp solves.cpp speed.cpp)
target_link_libraries(vrszd_bench_speed PUBLIC vrszd_bench_common)
target_compile_options(vrszd_bench_speed PRIVATE -ffp-contract=fast)  # The peak rate needs fused operations
vrszd_warnings(vrszd_bench_speed)
