// A virtual point cloud (.vpc) of QGIS and PDAL: a STAC ItemCollection with an item for each file.

#pragma once

#include <string>
#include <vector>

namespace cloudcut {

/// In its order, and without its overviews. A URL, or anything but such a list, is a ConfigError.
std::vector<std::string> files_of_virtual_cloud(const std::string& path);

}  // namespace cloudcut
