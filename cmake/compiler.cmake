# Compiler settings shared by every target.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# The libraries also go into the Python module. Hidden symbols keep their calls direct.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

find_program(CCACHE_PROGRAM ccache)
if(CCACHE_PROGRAM AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE_PROGRAM})
endif()

# Fused multiply-adds round differently, and results must not depend on the processor.
set(cxx_options -Wall -Wextra -Wpedantic -Wshadow -ffp-contract=off -fno-math-errno)
if(CLOUDCUT_WERROR)
  list(APPEND cxx_options -Werror)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 warns about correct std::string concatenation (GCC bug 105329).
  list(APPEND cxx_options -Wno-restrict)
endif()
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:${cxx_options}>")

if(CLOUDCUT_SANITIZE)
  add_compile_options(-fsanitize=${CLOUDCUT_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -Og -g1)
  add_compile_definitions(_GLIBCXX_ASSERTIONS CLOUDCUT_SANITIZED)
  add_link_options(-fsanitize=${CLOUDCUT_SANITIZE})
endif()

if(CLOUDCUT_SANITIZE STREQUAL "thread")
  foreach(header global_control info parallel_for task_arena task_group)
    file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/races/tbb/${header}.h
         CONTENT "#include \"${PROJECT_SOURCE_DIR}/tests/races/plain_threads.hpp\"\n")
  endforeach()
  include_directories(BEFORE ${PROJECT_BINARY_DIR}/races)
endif()
