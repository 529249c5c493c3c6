find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

# Builds the extension vrszd.<name> as a part of the target vrszd_python.
function(vrszd_extension name library)
  set(target vrszd_python${name})
  nanobind_add_module(${target} NB_SUPPRESS_WARNINGS ${ARGN})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} INSTALL_RPATH_USE_LINK_PATH ON)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(${target} PRIVATE VRSZD_VERSION="${PROJECT_VERSION}")
  target_link_libraries(${target} PRIVATE ${library})
  vrszd_warnings(${target})
  install(TARGETS ${target} LIBRARY DESTINATION vrszd COMPONENT python)
  add_dependencies(vrszd_python ${target})
endfunction()

add_custom_target(vrszd_python)
vrszd_extension(_core vrszd::vrszd src/module.cpp src/options.cpp src/prox.cpp src/solve.cpp)
if(VRSZD_HAS_CUDA)
  vrszd_extension(_cuda vrszd::cuda src/cuda_module.cpp)
endif()
