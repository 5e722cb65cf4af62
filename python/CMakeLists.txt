# The package is put together in python/ of the build folder, so that PYTHONPATH can name it.

execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(nanobind 3 CONFIG QUIET)
if(NOT nanobind_FOUND)
  message(FATAL_ERROR "The Python package needs nanobind 3:\n"
                      "  ${Python_EXECUTABLE} -m pip install 'nanobind>=3,<4'")
endif()

set(package ${CMAKE_CURRENT_BINARY_DIR}/cloudcut)
file(MAKE_DIRECTORY ${package})
file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/cloudcut cloudcut/*.*)
foreach(file ${files})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/cloudcut/${file} ${package}/${file} SYMBOLIC)
endforeach()

file(GLOB sources CONFIGURE_DEPENDS bindings/*.cpp)
nanobind_add_module(cloudcut_python NB_SUPPRESS_WARNINGS ${sources})
cloudcut_compile_by_folder(cloudcut_python)
cloudcut_unit(cloudcut_python cold "${lightly}" *.cpp)
target_compile_options(nanobind-static PRIVATE -w -O1)
target_link_libraries(cloudcut_python PRIVATE cloudcut::api)
target_compile_definitions(cloudcut_python PRIVATE CLOUDCUT_VERSION="${PROJECT_VERSION}")
set_target_properties(cloudcut_python PROPERTIES OUTPUT_NAME _core
                      LIBRARY_OUTPUT_DIRECTORY ${package})

if(SKBUILD)
  install(TARGETS cloudcut_python DESTINATION cloudcut COMPONENT wheel)
  install(TARGETS cloudcut DESTINATION ${SKBUILD_SCRIPTS_DIR} COMPONENT wheel)
endif()
