cloudcut_module(stages USES core datasets graph io pipeline report solvers)
cloudcut_unit(cloudcut_stages loops -O2 *.cpp)
cloudcut_unit(cloudcut_stages destripe -O2 destripe/*.cpp denoise/stripes.cpp)
cloudcut_unit(cloudcut_stages segment -O2 segment/*.cpp)
cloudcut_unit(cloudcut_stages classify -O2 classify/*.cpp)
cloudcut_unit(cloudcut_stages describe -O2 common/description.cpp common/feature_halo.cpp
              common/recipe.cpp features/*.cpp smooth/*.cpp)
# Options, checks and glue.
cloudcut_unit(cloudcut_stages cold "${lightly}"
              cluster/ginzburg_landau.cpp cluster/lookalike_labels.cpp cluster/stage.cpp
              common/columns.cpp common/generated_path.cpp common/pdhg_options.cpp
              common/solver_keys.cpp denoise/options.cpp denoise/stage.cpp drop.cpp
              features/stage.cpp generate.cpp inverse/stage.cpp knn/stage.cpp mesh.cpp pca.cpp
              read/*.cpp read_graph.cpp render.cpp segment/stage.cpp smooth/stage.cpp write/stage.cpp
              common/defaults.cpp write/results.cpp write_graph.cpp)
cloudcut_unit(cloudcut_stages merge -O2 merge/*.cpp)

cloudcut_unit(cloudcut_stages tables -O2 table_features/*.cpp common/table_columns.cpp
              cluster/guidance.cpp)

# The stage NAME is NAME.cpp or NAME/stage.cpp, which defines `Stage NAME_stage::declare()`.
file(GLOB names CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp */stage.cpp)
list(TRANSFORM names REPLACE "(/stage)?\\.cpp$" "")
list(SORT names)
foreach(name ${names})
  string(APPEND STAGE_DECLARATIONS "namespace ${name}_stage { Stage declare(); }\n")
  string(APPEND STAGE_CALLS "${name}_stage::declare(), ")
endforeach()
configure_file(registry.cpp.in registry.cpp @ONLY)
target_sources(cloudcut_stages PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/registry.cpp)
