# A project of its own, which adds a stage to an installed cloudcut.

cmake_minimum_required(VERSION 3.25)
project(own_stage LANGUAGES CXX)

find_package(cloudcut 0.1 REQUIRED)

add_executable(own_stage own_stage.cpp)
target_link_libraries(own_stage PRIVATE cloudcut::cloudcut)
