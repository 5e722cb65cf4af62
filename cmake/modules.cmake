# cloudcut_compile_by_folder(TARGET)
#
# Most of a file's build time goes into headers and templates that its neighbours share, so the files
# of a folder are compiled as one unit. Their file-local names must therefore differ.
function(cloudcut_compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${CLOUDCUT_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(RELATIVE_PATH folder)
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# For code with no loop over rows or bytes that matters. It compiles about as fast as at -O1, where
# GCC keeps the empty loop that constructs each value of a Buffer, and the linker may give that copy
# to all other code.
set(lightly -O2)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  list(APPEND lightly -fno-inline-functions -fno-inline-small-functions -fno-partial-inlining
       -fno-ipa-cp -fno-ipa-icf -fno-ipa-sra -fno-tree-pre -fno-tree-vrp -fno-code-hoisting
       -fno-tree-vectorize -fno-gcse -fno-expensive-optimizations -fno-schedule-insns2)
endif()

# For code that fills no Buffer either.
set(hardly -Og)

# cloudcut_unit(TARGET NAME OPTIONS GLOB...)
#
# Moves these sources, of any folders, into the unit NAME, which a release build compiles with further
# OPTIONS. A source belongs to the last unit that names it.
function(cloudcut_unit target name options)
  file(GLOB_RECURSE sources ${ARGN})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${name})
  if(NOT CLOUDCUT_SANITIZE)
    # A source with options of its own would leave its unit, so they go on the generated file.
    set(unit ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/${target}.dir/Unity/unity_${name}_cxx.cxx)
    set_source_files_properties(${unit} PROPERTIES COMPILE_OPTIONS "$<$<CONFIG:Release>:${options}>")
  endif()
endfunction()

# cloudcut_module(NAME [USES module...] [LINKS library...])
#
# Makes the library cloudcut::NAME from every .cpp below the current folder. Its headers are
# reachable as <cloudcut/NAME/...> only from targets that name it in USES, so an include against
# the direction of the dependencies does not compile. LINKS are its private third-party libraries.
function(cloudcut_module name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "USES;LINKS")
  set(include_root ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${include_root}/cloudcut)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${include_root}/cloudcut/${name} SYMBOLIC)

  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(cloudcut_${name} STATIC ${sources})
  add_library(cloudcut::${name} ALIAS cloudcut_${name})
  cloudcut_compile_by_folder(cloudcut_${name})
  target_compile_features(cloudcut_${name} PUBLIC cxx_std_20)
  list(TRANSFORM arg_USES PREPEND cloudcut::)
  target_include_directories(cloudcut_${name} PUBLIC $<BUILD_INTERFACE:${include_root}>)
  target_link_libraries(cloudcut_${name} PUBLIC ${arg_USES} PRIVATE fmt::fmt ${arg_LINKS})
endfunction()

find_package(fmt REQUIRED)
find_package(TBB REQUIRED)
