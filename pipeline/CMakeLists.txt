find_package(nlohmann_json REQUIRED)
find_package(yaml-cpp REQUIRED)

cloudcut_module(pipeline USES core io
                LINKS $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> TBB::tbb yaml-cpp
                COLD config run job.cpp tiles/merging.cpp tiles/outputs.cpp tiles/phase.cpp
                     tiles/recovery.cpp tiles/schedule.cpp tiles/scratch.cpp tiles/survey.cpp)
target_compile_options(cloudcut_pipeline PRIVATE $<$<CONFIG:Release>:-O2>)
