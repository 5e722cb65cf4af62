find_package(nanoflann REQUIRED)
find_path(HNSWLIB_INCLUDE_DIR hnswlib/hnswlib.h REQUIRED)

cloudcut_module(graph USES core LINKS $<BUILD_INTERFACE:nanoflann::nanoflann>)
cloudcut_unit(cloudcut_graph all "" *.cpp)
target_include_directories(cloudcut_graph SYSTEM PRIVATE ${HNSWLIB_INCLUDE_DIR})
