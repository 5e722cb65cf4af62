# consumer/ and own_stage/ are projects of their own. These targets tell clang-tidy how to compile
# their programs.
add_executable(example_own_stage EXCLUDE_FROM_ALL own_stage/own_stage.cpp)
target_link_libraries(example_own_stage PRIVATE cloudcut::cloudcut)
add_executable(example_denoise_cloud EXCLUDE_FROM_ALL consumer/denoise_cloud.cpp)
target_link_libraries(example_denoise_cloud PRIVATE cloudcut::solvers cloudcut::io cloudcut::pcl)

foreach(name imaging learning linear_programs submodular)
  add_executable(example_${name} ${name}.cpp)
  target_link_libraries(example_${name} PRIVATE cloudcut::solvers fmt::fmt)
  # They spend their time in the library, so optimizing them would only slow the build.
  target_compile_options(example_${name} PRIVATE -O0)
endforeach()
