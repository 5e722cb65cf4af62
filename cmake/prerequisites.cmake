# Looks for every library before any folder asks for one, so that a single error names all that are
# missing, with the Debian packages that hold them.

set(missing_libraries)
set(missing_packages)

# cloudcut_needs(NAME DEBIAN_PACKAGE [HEADER file] [find argument...])
#
# NAME is what find_package knows it by, unless it is looked for by a header.
macro(cloudcut_needs name debian_package)
  cmake_parse_arguments(arg "" HEADER "" ${ARGN})
  if(arg_HEADER)
    find_path(${name}_INCLUDE_DIR ${arg_HEADER} ${arg_UNPARSED_ARGUMENTS})
    set(found ${${name}_INCLUDE_DIR})
  else()
    find_package(${name} QUIET ${arg_UNPARSED_ARGUMENTS})
    set(found ${${name}_FOUND})
  endif()
  if(NOT found)
    list(APPEND missing_libraries ${name})
    list(APPEND missing_packages ${debian_package})
  endif()
endmacro()

cloudcut_needs(CLI11 libcli11-dev)
cloudcut_needs(Eigen3 libeigen3-dev NO_MODULE)
cloudcut_needs(FastFloat libfast-float-dev)
cloudcut_needs(fmt libfmt-dev)
cloudcut_needs(GeoTIFF libgeotiff-dev HEADER geokeys.h PATH_SUFFIXES geotiff libgeotiff)
cloudcut_needs(HNSWLIB libhnswlib-dev HEADER hnswlib/hnswlib.h)
cloudcut_needs(JPEG libjpeg-dev)
cloudcut_needs(nanoflann libnanoflann-dev)
cloudcut_needs(nlohmann_json nlohmann-json3-dev)
cloudcut_needs(PCL libpcl-dev HEADER pcl/pcl_config.h HINTS ${PCL_ROOT}/include
               PATH_SUFFIXES pcl-1.15 pcl-1.14 pcl-1.13)
cloudcut_needs(PNG libpng-dev)
cloudcut_needs(PROJ libproj-dev HEADER proj_experimental.h)
cloudcut_needs(TBB libtbb-dev)
cloudcut_needs(TIFF libtiff-dev 4.5)
cloudcut_needs(yaml-cpp libyaml-cpp-dev)
cloudcut_needs(ZLIB zlib1g-dev)
if(CLOUDCUT_TESTS)
  cloudcut_needs(GTest libgtest-dev)
endif()
if(CLOUDCUT_PYTHON)
  cloudcut_needs(Python python3-dev 3.11 COMPONENTS Interpreter Development.Module)
endif()

if(missing_libraries)
  list(JOIN missing_libraries ", " libraries)
  list(JOIN missing_packages " " packages)
  message(FATAL_ERROR "cloudcut cannot be built without ${libraries}. On Debian, run as root:\n"
                      "  apt-get install ${packages}\n")
endif()
