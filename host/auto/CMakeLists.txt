target_sources(vrszd PRIVATE anchor_free.cpp anchor_free_review.cpp anchor_free_step.cpp anchor_free_survey.cpp)
