target_sources(vrszd PRIVATE
  anchor.cpp anchor_probes.cpp anchor_refresh.cpp anchored.cpp automatic.cpp context.cpp curvature.cpp
  descent.cpp fence.cpp growth.cpp inner_steps.cpp model.cpp model_solvers.cpp noise.cpp referee.cpp
  sample.cpp scales.cpp search.cpp secants.cpp)
target_sources(vrszd PRIVATE anchor_free.cpp anchor_free_review.cpp anchor_free_step.cpp anchor_free_survey.cpp)
