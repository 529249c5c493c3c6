find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(vrszd_python NB_SUPPRESS_WARNINGS src/module.cpp src/options.cpp src/prox.cpp src/solve.cpp)
set_target_properties(vrszd_python PROPERTIES OUTPUT_NAME _core)
target_include_directories(vrszd_python PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_definitions(vrszd_python PRIVATE VRSZD_VERSION="${PROJECT_VERSION}")
target_link_libraries(vrszd_python PRIVATE vrszd::vrszd)
vrszd_warnings(vrszd_python)
install(TARGETS vrszd_python LIBRARY DESTINATION vrszd COMPONENT python)
