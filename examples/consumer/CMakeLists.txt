# A project of its own, which uses an installed cloudcut.

cmake_minimum_required(VERSION 3.25)
project(denoise_cloud LANGUAGES CXX)

find_package(cloudcut 0.1 REQUIRED)

add_executable(denoise_cloud denoise_cloud.cpp)
target_link_libraries(denoise_cloud PRIVATE cloudcut::solvers cloudcut::io cloudcut::pcl)
