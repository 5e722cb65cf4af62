find_package(FastFloat REQUIRED)
find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
include(pcl)

# The LAZ coders inline all that they can see, which in one unit is far too much.
cloudcut_module(io USES core LINKS JPEG::JPEG PNG::PNG cloudcut::pcl ZLIB::ZLIB
                $<BUILD_INTERFACE:FastFloat::fast_float> APART laz)
