// A projection and its parameters, between GeoTIFF keys and WKT 1 as GDAL writes it.

#pragma once

#include <cloudcut/io/crs/geokeys.hpp>
#include <cloudcut/io/crs/wkt.hpp>

namespace cloudcut::crs {

/// PROJECTION[...],PARAMETER[...],... or empty if the keys name none that we know. `length` is the
/// unit of the axes, and the keys' angles are multiplied by `angle_factor`.
std::string projection_wkt(const GeoKeys& keys, const Unit& length, double angle_factor);

/// False if keys have no such projection.
bool add_projection(GeoKeys& keys, const Node& projected);

}  // namespace cloudcut::crs
