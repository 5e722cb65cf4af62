find_package(nlohmann_json REQUIRED)
find_package(yaml-cpp REQUIRED)

cloudcut_module(pipeline USES core io LINKS nlohmann_json::nlohmann_json TBB::tbb yaml-cpp)
# Another release may give other results, so it does not resume this one's work.
set_source_files_properties(receipt.cpp PROPERTIES
                            COMPILE_DEFINITIONS CLOUDCUT_VERSION="${PROJECT_VERSION}")
