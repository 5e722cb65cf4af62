find_package(FastFloat REQUIRED)
find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)
find_package(pugixml REQUIRED)
find_package(TIFF 4.5 REQUIRED)
find_package(ZLIB REQUIRED)
include(pcl)
# Only their headers: PROJ is loaded when a file needs it, and linking libgeotiff would load it always.
find_path(GeoTIFF_INCLUDE_DIR geokeys.h PATH_SUFFIXES geotiff libgeotiff REQUIRED)
find_path(PROJ_INCLUDE_DIR proj_experimental.h REQUIRED)
find_path(UTF8PROC_INCLUDE_DIR utf8proc.h REQUIRED)
find_library(UTF8PROC_LIBRARY utf8proc REQUIRED)

cloudcut_module(io USES core LINKS JPEG::JPEG PNG::PNG cloudcut::pcl pugixml::pugixml TIFF::TIFF
                      ${UTF8PROC_LIBRARY} ZLIB::ZLIB ${CMAKE_DL_LIBS}
                      $<BUILD_INTERFACE:FastFloat::fast_float>)
target_include_directories(cloudcut_io SYSTEM PRIVATE ${GeoTIFF_INCLUDE_DIR} ${PROJ_INCLUDE_DIR}
                                                      ${UTF8PROC_INCLUDE_DIR})

cloudcut_unit(cloudcut_io loops "" *.cpp)
cloudcut_unit(cloudcut_io laz "" laz/*.cpp)
# Headers, names, plans and the calls of other libraries.
cloudcut_unit(cloudcut_io cold "${lightly}"
              advice.cpp formats.cpp sparse_matrix.cpp platform/*.cpp raw/*.cpp
              common/gzip.cpp common/selection.cpp
              cloud/conventions.cpp cloud/header.cpp cloud/pcd.cpp cloud/ply.cpp cloud/ply_header.cpp
              e57/document.cpp e57/mapping.cpp
              image/jpeg.cpp image/picture.cpp image/png.cpp
              las/copc.cpp las/extended_records.cpp las/sink.cpp
              las/dimensions.cpp las/draft_*.cpp las/extra_bytes.cpp las/gps_time.cpp
              las/header.cpp las/piecewise.cpp las/plan.cpp las/reader.cpp las/writer.cpp laz/layout.cpp
              npy/archive.cpp npy/array_header.cpp npy/graph.cpp npy/npy.cpp npy/zip.cpp
              table/column_names.cpp table/dialect.cpp table/layout.cpp table/reader.cpp text/source.cpp)
cloudcut_unit(cloudcut_io rewrite -O2
              table/cell_writer.cpp table/line_writer.cpp table/original.cpp table/page.cpp
              table/spectra.cpp table/style.cpp table/translation.cpp table/writer.cpp
              text/code_page.cpp text/normal_form.cpp)
# libgeotiff's headers bring thousands of global names.
cloudcut_unit(cloudcut_io geo "${lightly}" crs/*.cpp geotiff/*.cpp las/crs.cpp las/draft_crs.cpp)
# PCL's headers bring Eigen and Boost, which no other edit should wait for.
cloudcut_unit(cloudcut_io pcl "${lightly}" cloud/records.cpp cloud/untyped.cpp)
