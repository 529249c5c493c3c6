# Each ```cpp block of the manual is a whole program. They are compiled as one file, each with its own name
# for main, because the headers take most of the time.
file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/*.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${pages})

set(samples "")
set(dispatch "")
foreach(page ${pages})
  get_filename_component(topic ${page} NAME_WE)
  file(READ ${page} rest)
  set(number 0)
  while(rest MATCHES "```cpp\n([^`]*)```(.*)")
    set(sample "${CMAKE_MATCH_1}")
    set(rest "${CMAKE_MATCH_2}")
    if(sample MATCHES "vrszd/mpi.hpp" AND NOT MPI_CXX_FOUND)
      continue()
    endif()
    math(EXPR number "${number} + 1")
    string(MAKE_C_IDENTIFIER ${topic}_${number} name)
    string(REGEX REPLACE "int main\\(\\) {(.*)}" "int ${name}() {\\1  return 0;\n}" sample "${sample}")
    string(APPEND samples "${sample}\n")
    string(APPEND dispatch "  if (name == \"${name}\") return ${name}();\n")
    add_test(NAME docs.${name} COMMAND vrszd_doc_samples ${name})
    set_tests_properties(docs.${name} PROPERTIES ENVIRONMENT "${mpi_environment}")
  endwhile()
endforeach()

file(CONFIGURE OUTPUT samples.cpp @ONLY CONTENT [[
#include <string_view>
@samples@
int main(int, char** argv) {
  const std::string_view name = argv[1];
@dispatch@  return 2;
}
]])
add_executable(vrszd_doc_samples ${CMAKE_CURRENT_BINARY_DIR}/samples.cpp)
target_link_libraries(vrszd_doc_samples PRIVATE vrszd::vrszd $<TARGET_NAME_IF_EXISTS:MPI::MPI_CXX>)
target_compile_options(vrszd_doc_samples PRIVATE -O0)
