find_package(FastFloat REQUIRED)
find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
include(pcl)

cloudcut_module(io USES core LINKS JPEG::JPEG PNG::PNG cloudcut::pcl ZLIB::ZLIB
                $<BUILD_INTERFACE:FastFloat::fast_float>)

# io_unit(NAME OPTIONS GLOB...)
#
# Moves these sources into the unit NAME, which a release build compiles with further OPTIONS. Each
# unit costs seconds in headers and library templates, so io has four, and not one a folder.
function(io_unit name options)
  file(GLOB_RECURSE sources ${ARGN})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${name})
  if(NOT CLOUDCUT_SANITIZE)
    set(unit ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/cloudcut_io.dir/Unity/unity_${name}_cxx.cxx)
    set_source_files_properties(${unit} PROPERTIES COMPILE_OPTIONS "$<$<CONFIG:Release>:${options}>")
  endif()
endfunction()

# About as quick as -O1, at which GCC keeps the empty loop that constructs each value of a Buffer.
set(lightly -O2)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  list(APPEND lightly -fno-inline-functions -fno-inline-small-functions -fno-partial-inlining
       -fno-ipa-cp -fno-ipa-icf -fno-ipa-sra -fno-tree-pre -fno-tree-vrp -fno-code-hoisting
       -fno-tree-vectorize -fno-gcse -fno-expensive-optimizations -fno-schedule-insns2)
endif()

# A source belongs to the last unit that names it, so a new one is optimized for its loops.
io_unit(loops "" *.cpp)
io_unit(laz "" laz/*.cpp)
# Headers, names, plans and the calls of other libraries.
io_unit(cold "${lightly}"
        formats.cpp sparse_matrix.cpp platform/*.cpp raw/*.cpp
        common/gzip.cpp common/selection.cpp
        cloud/conventions.cpp cloud/header.cpp cloud/pcd.cpp cloud/ply.cpp cloud/ply_header.cpp
        image/jpeg.cpp image/picture.cpp image/png.cpp
        las/crs.cpp las/dimensions.cpp las/draft_*.cpp las/extra_bytes.cpp las/gps_time.cpp
        las/header.cpp las/piecewise.cpp las/plan.cpp las/reader.cpp las/writer.cpp laz/layout.cpp
        npy/archive.cpp npy/array_header.cpp npy/graph.cpp npy/npy.cpp npy/zip.cpp
        table/column_names.cpp table/dialect.cpp table/layout.cpp table/reader.cpp text/source.cpp)
# PCL's headers bring Eigen and Boost, which no other edit should wait for.
io_unit(pcl "${lightly}" cloud/ply_binary.cpp cloud/records.cpp cloud/untyped.cpp)
