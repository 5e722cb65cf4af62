# The stage NAME is NAME.cpp or NAME/stage.cpp, which defines `Stage NAME_stage()`.
file(GLOB stage_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp */stage.cpp)
list(TRANSFORM stage_files REPLACE "(/stage)?\\.cpp$" "" OUTPUT_VARIABLE stage_names)
list(SORT stage_names)

cloudcut_module(stages USES core datasets graph io pipeline report solvers APART . common ${stage_names})

list(TRANSFORM stage_names APPEND "_stage()" OUTPUT_VARIABLE calls)
list(JOIN calls ", " STAGE_CALLS)
configure_file(registry.cpp.in registry.cpp @ONLY)
target_sources(cloudcut_stages PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/registry.cpp)
