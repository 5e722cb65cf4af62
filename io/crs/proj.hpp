// The questions that we ask of PROJ. The first one loads it, which takes longer than many commands
// do. Answers are remembered, and any thread may ask. Without PROJ each answer is empty.

#pragma once

#include <cloudcut/io/crs/wkt.hpp>

namespace cloudcut::crs::proj {

/// Whether the library and its database were found.
bool is_available();

/// Of WKT, "EPSG:code[+code]" or an OGC URN: version 1 as GDAL writes it, or version 2 for what
/// that cannot say.
std::string wkt_of(const std::string& definition);

/// That system with its axes in another unit, under a name that says so, and with no code.
std::string wkt_in_unit(int code, const Unit& unit, bool is_angle);

std::optional<Unit> unit(int code, bool is_angle);

/// Names, the order of the axes and any hint at a shift to WGS 84 aside.
bool are_equivalent(const std::string& a, const std::string& b);

/// A single system's PROJ string, which has its projection and ellipsoid and no names.
std::string formula_of(const std::string& wkt);

/// The EPSG code of a system that is equivalent to this one, or 0.
int identify(const std::string& wkt);

}  // namespace cloudcut::crs::proj
