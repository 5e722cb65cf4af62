find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Threads REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(cloudcut ${sources})
cloudcut_compile_by_folder(cloudcut)
cloudcut_unit(cloudcut cold ${hardly} *.cpp)
target_link_libraries(cloudcut PRIVATE cloudcut::api CLI11::CLI11 fmt::fmt
                      nlohmann_json::nlohmann_json TBB::tbb Threads::Threads)
set_target_properties(cloudcut PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
# It runs once and takes microseconds, but optimizing CLI11 takes half a minute.
set_source_files_properties(command_line.cpp PROPERTIES COMPILE_OPTIONS -O0
                            COMPILE_DEFINITIONS CLOUDCUT_VERSION="${PROJECT_VERSION}")
