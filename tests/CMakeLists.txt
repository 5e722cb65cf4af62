find_package(GTest REQUIRED)
include(GoogleTest)

# Tests spend their time in the libraries, so optimizing them would only slow the build.
add_compile_options(-O0)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC cloudcut::core GTest::gtest_main fmt::fmt
                      PRIVATE TBB::tbb)

add_custom_target(unit_tests)

# One program per folder, labelled with the folder's name for `ctest -L`.
function(cloudcut_tests folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(${folder}_tests ${sources})
  cloudcut_compile_by_folder(${folder}_tests)
  target_link_libraries(${folder}_tests PRIVATE cloudcut::${folder} test_support ${ARGN})
  add_dependencies(unit_tests ${folder}_tests)
  gtest_discover_tests(${folder}_tests DISCOVERY_MODE PRE_TEST
                       PROPERTIES LABELS ${folder})
endfunction()

cloudcut_tests(core)
cloudcut_tests(graph)
cloudcut_tests(solvers)

cloudcut_tests(io cloudcut::pcl)
# scripts/fuzz links it; it is compiled here so that it keeps up with io.
add_library(fuzz_target OBJECT fuzz/fuzz.cpp)
target_link_libraries(fuzz_target PRIVATE cloudcut::io TBB::tbb)

cloudcut_tests(pipeline)
cloudcut_tests(stages cloudcut::api)
cloudcut_tests(api)

# The GPU's source once more, on Thrust's TBB device system, so that tests can run it anywhere.
find_package(CUDAToolkit QUIET)
find_path(THRUST_INCLUDE_DIR thrust/version.h HINTS ${CUDAToolkit_INCLUDE_DIRS} PATH_SUFFIXES cccl)
if(THRUST_INCLUDE_DIR)
  set(thrust_source ${PROJECT_SOURCE_DIR}/solvers/problems/cluster/thrust_engine.cu)
  add_library(thrust_on_tbb STATIC ${thrust_source})
  set_source_files_properties(${thrust_source} PROPERTIES LANGUAGE CXX)
  target_include_directories(thrust_on_tbb SYSTEM PRIVATE ${THRUST_INCLUDE_DIR})
  target_compile_definitions(thrust_on_tbb PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_TBB)
  target_link_libraries(thrust_on_tbb PRIVATE cloudcut::solvers TBB::tbb)
  target_link_libraries(solvers_tests PRIVATE thrust_on_tbb)
  set_property(SOURCE solvers/problems/ginzburg_landau_test.cpp PROPERTY COMPILE_DEFINITIONS HAS_THRUST)
endif()
