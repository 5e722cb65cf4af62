# Every stage has its own `run` and `check`, so these files are compiled apart.
cloudcut_module(stages USES core datasets graph io pipeline report solvers APART . tiled)

# Each NAME.cpp directly in this folder defines `Stage NAME_stage()`.
file(GLOB stage_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
list(TRANSFORM stage_files REPLACE "\\.cpp$" "_stage()" OUTPUT_VARIABLE calls)
list(JOIN calls ", " STAGE_CALLS)
configure_file(registry.cpp.in registry.cpp @ONLY)
target_sources(cloudcut_stages PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/registry.cpp)
