# `cpack` in the build folder makes two Debian packages, one of each component of install.cmake.

set(CPACK_GENERATOR DEB)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL program library)
set(CPACK_PACKAGE_CONTACT "The cloudcut project" CACHE STRING "The packages' Maintainer field")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "total variation and graph cuts on point clouds and tables")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)

set(CPACK_DEBIAN_PROGRAM_PACKAGE_NAME cloudcut)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_SHLIBDEPS ON)
# It is loaded, not linked, so dpkg-shlibdeps does not see it.
set(CPACK_DEBIAN_PROGRAM_PACKAGE_DEPENDS libproj25)
set(CPACK_DEBIAN_PROGRAM_DESCRIPTION
    "The cloudcut command, with its manual, example pipelines and their JSON Schema.")

set(CPACK_DEBIAN_LIBRARY_PACKAGE_NAME libcloudcut-dev)
set(CPACK_DEBIAN_LIBRARY_PACKAGE_SECTION libdevel)
# Those of cloudcutConfig.cmake.in, and PCL.
set(CPACK_DEBIAN_LIBRARY_PACKAGE_DEPENDS
    "libeigen3-dev, libfmt-dev, libjpeg-dev, libpcl-dev, libpng-dev, libpugixml-dev, \
libtbb-dev, libtiff-dev, libutf8proc-dev, libyaml-cpp-dev, zlib1g-dev")
set(CPACK_DEBIAN_LIBRARY_PACKAGE_RECOMMENDS libproj25)
set(CPACK_DEBIAN_LIBRARY_DESCRIPTION "Static C++ libraries, their headers and a CMake package.")

include(CPack)
