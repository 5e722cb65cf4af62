# cloudcut_compile_together(TARGET [COLD path...] [APART path...] [WHOLE])
#
# Most of a file's build time goes into headers and templates that its neighbours share, so the files
# of a folder are compiled as one unit, and their file-local names must differ. Each path is a file or
# a folder, with all that is below it.
#
#   COLD   Code with no loop over rows or bytes that matters. It is one unit, lightly optimized.
#   APART  Each file is a unit of its own.
#   WHOLE  The rest is one unit, whatever its folders.
function(cloudcut_compile_together target)
  cmake_parse_arguments(PARSE_ARGV 1 arg WHOLE "" "COLD;APART;USES;LINKS")
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${CLOUDCUT_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    cmake_path(RELATIVE_PATH source OUTPUT_VARIABLE file)
    cmake_path(GET file PARENT_PATH folder)
    string(MAKE_C_IDENTIFIER "in_${folder}" group)
    if(arg_WHOLE)
      set(group whole)
    endif()
    foreach(kind COLD APART)
      foreach(path ${arg_${kind}})
        cmake_path(IS_PREFIX path ${file} is_below)
        if(is_below OR path STREQUAL ".")
          string(TOLOWER ${kind} group)
        endif()
      endforeach()
    endforeach()
    if(NOT group STREQUAL "apart")
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
  # A source with options of its own would leave its unit, so they go on the unit's generated file.
  set_source_files_properties(
    ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/${target}.dir/Unity/unity_cold_cxx.cxx
    PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-Og>)
endfunction()

# cloudcut_module(NAME [USES module...] [LINKS library...] [argument...])
#
# Makes the library cloudcut::NAME from every .cpp below the current folder. Its headers are
# reachable as <cloudcut/NAME/...> only from targets that name it in USES, so an include against
# the direction of the dependencies does not compile. LINKS are its private third-party libraries.
# Other arguments are those of cloudcut_compile_together.
function(cloudcut_module name)
  cmake_parse_arguments(PARSE_ARGV 1 arg WHOLE "" "USES;LINKS;COLD;APART")
  set(include_root ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${include_root}/cloudcut)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${include_root}/cloudcut/${name} SYMBOLIC)

  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(cloudcut_${name} STATIC ${sources})
  add_library(cloudcut::${name} ALIAS cloudcut_${name})
  cloudcut_compile_together(cloudcut_${name} ${ARGN})
  target_compile_features(cloudcut_${name} PUBLIC cxx_std_20)
  list(TRANSFORM arg_USES PREPEND cloudcut::)
  target_include_directories(cloudcut_${name} PUBLIC $<BUILD_INTERFACE:${include_root}>)
  target_link_libraries(cloudcut_${name} PUBLIC ${arg_USES} PRIVATE fmt::fmt ${arg_LINKS})
endfunction()

find_package(fmt REQUIRED)
find_package(TBB REQUIRED)
