foreach(example fit_ode universal_perturbation)
  add_executable(${example} ${example}.cu)
  target_link_libraries(${example} PRIVATE vrszd::cuda)
endforeach()
