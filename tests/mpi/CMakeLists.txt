if(NOT MPI_CXX_FOUND)
  add_test(NAME mpi COMMAND ${CMAKE_COMMAND} -E echo "skipped: this build has no MPI")
  set_tests_properties(mpi PROPERTIES SKIP_REGULAR_EXPRESSION "skipped")
  return()
endif()

add_executable(vrszd_mpi_tests ranks_test.cpp)
vrszd_test_settings(vrszd_mpi_tests)
target_link_libraries(vrszd_mpi_tests PRIVATE MPI::MPI_CXX)
foreach(ranks RANGE 1 4)
  add_test(NAME mpi.${ranks}-ranks
    COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:vrszd_mpi_tests> --gtest_brief=1)
  set_tests_properties(mpi.${ranks}-ranks PROPERTIES TIMEOUT 300 ENVIRONMENT "${mpi_environment}")
endforeach()
