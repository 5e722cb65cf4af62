find_package(FastFloat REQUIRED)
find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
include(pcl)

cloudcut_module(io USES core LINKS JPEG::JPEG PNG::PNG cloudcut::pcl ZLIB::ZLIB
                      $<BUILD_INTERFACE:FastFloat::fast_float>)

cloudcut_unit(cloudcut_io loops "" *.cpp)
cloudcut_unit(cloudcut_io laz "" laz/*.cpp)
# Headers, names, plans and the calls of other libraries.
cloudcut_unit(cloudcut_io cold "${lightly}"
              formats.cpp sparse_matrix.cpp crs/*.cpp platform/*.cpp raw/*.cpp
              common/gzip.cpp common/selection.cpp
              cloud/conventions.cpp cloud/header.cpp cloud/pcd.cpp cloud/ply.cpp cloud/ply_header.cpp
              image/jpeg.cpp image/picture.cpp image/png.cpp
              las/crs.cpp las/dimensions.cpp las/draft_*.cpp las/extra_bytes.cpp las/gps_time.cpp
              las/header.cpp las/piecewise.cpp las/plan.cpp las/reader.cpp las/writer.cpp laz/layout.cpp
              npy/archive.cpp npy/array_header.cpp npy/graph.cpp npy/npy.cpp npy/zip.cpp
              table/column_names.cpp table/dialect.cpp table/layout.cpp table/reader.cpp text/source.cpp)
# PCL's headers bring Eigen and Boost, which no other edit should wait for.
cloudcut_unit(cloudcut_io pcl "${lightly}" cloud/ply_binary.cpp cloud/records.cpp cloud/untyped.cpp)
