# cloudcut_compile_by_folder(TARGET [FOLDER...])
#
# Most of a file's build time goes into headers and templates that its neighbours share, so the files
# of a folder are compiled as one unit, in a third of the time. Their file-local names must therefore
# differ, except in the FOLDERs named here, which stay apart.
function(cloudcut_compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${CLOUDCUT_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(RELATIVE_PATH folder)
    if(NOT folder IN_LIST ARGN)
      string(MAKE_C_IDENTIFIER ${folder} group)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
endfunction()

# cloudcut_module(NAME [USES module...] [LINKS library...] [APART folder...])
#
# Makes the library cloudcut::NAME from every .cpp below the current folder. Its headers are
# reachable as <cloudcut/NAME/...> only from targets that name it in USES, so an include against
# the direction of the dependencies does not compile. LINKS are its private third-party libraries.
function(cloudcut_module name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "USES;LINKS;APART")
  set(include_root ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${include_root}/cloudcut)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${include_root}/cloudcut/${name} SYMBOLIC)

  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(cloudcut_${name} STATIC ${sources})
  add_library(cloudcut::${name} ALIAS cloudcut_${name})
  cloudcut_compile_by_folder(cloudcut_${name} ${arg_APART})
  target_compile_features(cloudcut_${name} PUBLIC cxx_std_20)
  list(TRANSFORM arg_USES PREPEND cloudcut::)
  target_include_directories(cloudcut_${name} PUBLIC $<BUILD_INTERFACE:${include_root}>)
  target_link_libraries(cloudcut_${name} PUBLIC ${arg_USES} PRIVATE fmt::fmt ${arg_LINKS})
endfunction()

find_package(fmt REQUIRED)
find_package(TBB REQUIRED)
