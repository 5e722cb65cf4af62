find_package(FastFloat REQUIRED)
find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
include(pcl)

cloudcut_module(io USES core LINKS JPEG::JPEG PNG::PNG cloudcut::pcl ZLIB::ZLIB
                $<BUILD_INTERFACE:FastFloat::fast_float>)
