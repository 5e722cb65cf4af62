// GeoTIFF keys (OGC 19-008r4), in which LAS and GeoTIFF files state a coordinate system.
//
// libgeotiff's headers name the keys and their values. The library itself is not linked, since it
// would load PROJ at the start of every command.

#pragma once

#include <cloudcut/core/monitor.hpp>

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace cloudcut::crs {

/// The tags 34735, 34736 and 34737, which LAS has as records of those ids.
struct KeyTags {
  std::vector<std::uint16_t> directory{};
  std::vector<double> numbers{};
  std::string texts{};
};

struct GeoKeys {
  std::map<int, int> codes{};
  std::map<int, std::vector<double>> numbers{};
  std::map<int, std::string> texts{};

  /// 0 or empty if the key is absent.
  int code(int key) const;
  std::string text(int key) const;
  std::optional<double> number(int key) const;
  /// 0 too if the value means undefined, user-defined or private.
  int epsg(int key) const;
};

/// Passes over keys that are damaged, or say nothing of the system.
GeoKeys decode_keys(const KeyTags& tags);
/// `revision` is 0 for GeoTIFF 1.0, and 1 for 1.1.
KeyTags encode_keys(const GeoKeys& keys, std::uint16_t revision);

/// WKT that was made of keys carries them in an EXTENSION node. So they come back whole from any
/// format that holds text, even where we could not understand them.
std::string with_keys(std::string wkt, const GeoKeys& keys);
std::string without_keys(const std::string& wkt);
std::optional<GeoKeys> keys_within(const std::string& wkt);

/// As Metadata::crs. Empty if they state no system, and no unit but the metre.
std::string from_keys(const GeoKeys& keys);
/// With a warning if anything had to be guessed or left out.
GeoKeys to_keys(const std::string& crs, const Monitor& monitor);

/// What ESRI and GDAL put before WKT in a citation, for a system that keys cannot define.
inline constexpr std::string_view kCitedWkt = "ESRI PE String = ";

}  // namespace cloudcut::crs
