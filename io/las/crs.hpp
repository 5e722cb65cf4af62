// The coordinate reference system of a LAS file: a WKT record, or GeoTIFF keys.

#pragma once

#include <cloudcut/io/crs/geokeys.hpp>
#include <cloudcut/io/las/header.hpp>

#include <string>

namespace cloudcut::las {

/// As Metadata::crs. Empty if the file states none.
std::string crs_of(const Header& header);

/// Whether it has a WKT record, and the bit that says that this one counts.
bool states_wkt(const Header& header);

/// Each replaces all the header's records of a system. WKT raises the version to 1.4.
void set_wkt(Header& header, const std::string& wkt);
void set_keys(Header& header, const crs::GeoKeys& keys);

}  // namespace cloudcut::las
