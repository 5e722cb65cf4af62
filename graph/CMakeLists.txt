find_package(nanoflann REQUIRED)
find_path(HNSWLIB_INCLUDE_DIR hnswlib/hnswlib.h REQUIRED)

cloudcut_module(graph WHOLE USES core LINKS $<BUILD_INTERFACE:nanoflann::nanoflann>)
target_include_directories(cloudcut_graph SYSTEM PRIVATE ${HNSWLIB_INCLUDE_DIR})
