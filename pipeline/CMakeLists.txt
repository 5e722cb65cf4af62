find_package(nlohmann_json REQUIRED)
find_package(yaml-cpp REQUIRED)

cloudcut_module(pipeline USES core graph io
                LINKS $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> TBB::tbb yaml-cpp)
cloudcut_unit(cloudcut_pipeline cold ${hardly} *.cpp)
cloudcut_unit(cloudcut_pipeline loops -O2 config/participation.cpp run/census.cpp
              tiles/geometry.cpp tiles/shuffle.cpp tiles/spill.cpp
              tiles/table.cpp tiles/unit.cpp tiles/view*.cpp)
