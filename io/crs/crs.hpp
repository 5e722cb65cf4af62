// Coordinate reference systems, given as Metadata::crs gives them: WKT, or "EPSG:code".

#pragma once

#include <cloudcut/core/monitor.hpp>

#include <optional>
#include <string>

namespace cloudcut::crs {

struct Units {
  /// Whether x is a longitude and y a latitude.
  bool is_geographic = false;
  /// One unit of x and y: in metres, or for a geographic system in degrees.
  double horizontal = 1;
  /// One unit of z in metres. Where the system does not say, it is the horizontal unit, or a metre
  /// if that is an angle.
  double vertical = 1;
};

/// Nothing if there is no system, or, with a warning where that matters, if its units cannot be
/// told.
std::optional<Units> units_of(const std::string& crs, const Monitor& monitor);

/// A system that a user typed, as Metadata::crs. Anything else is a ConfigError.
std::string checked(const std::string& text);

/// Looks at the systems of files that are about to be joined, and warns once if they differ.
class Agreement {
 public:
  explicit Agreement(const Monitor& monitor) : monitor_(monitor) {}

  /// An empty `crs` agrees with any.
  void add(const std::string& crs, const std::string& path);

 private:
  Monitor monitor_;
  std::string first_crs_;
  std::string first_path_;
  bool has_warned_ = false;
};

}  // namespace cloudcut::crs
