# A project of its own, which scripts/fuzz configures: it needs Clang, and only core and io.
cmake_minimum_required(VERSION 3.25)
project(cloudcut_fuzz LANGUAGES C CXX)

cmake_path(SET root NORMALIZE ${PROJECT_SOURCE_DIR}/../..)
list(APPEND CMAKE_MODULE_PATH ${root}/cmake)
set(CLOUDCUT_SANITIZE address,undefined)
set(CLOUDCUT_UNITY ON)
include(compiler)
include(modules)

add_subdirectory(${root}/core core)
add_compile_options(-fsanitize=fuzzer-no-link)
add_subdirectory(${root}/io io)

add_executable(fuzz fuzz.cpp)
target_link_libraries(fuzz PRIVATE cloudcut::io TBB::tbb)
target_link_options(fuzz PRIVATE -fsanitize=fuzzer)

# core is not traced for the file formats, so this target compiles its part of it again.
file(GLOB expression_sources CONFIGURE_DEPENDS ${root}/core/expression/*.cpp)
add_executable(fuzz_expression expression.cpp ${expression_sources})
target_link_libraries(fuzz_expression PRIVATE cloudcut::core fmt::fmt)
target_link_options(fuzz_expression PRIVATE -fsanitize=fuzzer)
