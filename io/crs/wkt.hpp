// Reading well-known text: version 1 in the dialects of GDAL and ESRI (OGC 01-009), and version 2
// (ISO 19162). It finds a system's parts and units without PROJ, also in text that PROJ refuses.

#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cloudcut::crs {

/// KEYWORD[value, ..., CHILD[...], ...]
struct Node {
  /// In lower case.
  std::string keyword{};
  std::vector<std::string> values{};
  std::vector<Node> children{};
  /// All of it, as it was written.
  std::string text{};

  /// The first child with one of these keywords, or null.
  const Node* find(std::initializer_list<std::string_view> keywords) const;
  std::string name() const { return values.empty() ? "" : values[0]; }
  /// 0 if that value is no finite number.
  double number(std::size_t index) const;
  /// The EPSG code that it claims, or 0.
  int code() const;
};

/// The outermost nodes, as the children of one with no keyword. Its `text` is empty unless the
/// brackets match and nothing else stands beside them.
Node parse_wkt(std::string_view text);

enum class Kind { projected, geographic, geocentric, local, vertical };

/// Nothing for a node that is no single system.
std::optional<Kind> kind_of(const Node& node);

struct Unit {
  std::string name;
  /// In metres or radians.
  double size = 1;
  int code = 0;

  /// Tells the two feet apart, and allows for factors that were cut short.
  bool matches(const Unit& other) const;
  std::string wkt() const;
};

/// The units that surveys use, which need no database.
std::optional<Unit> common_unit(int code);
Unit metre();
Unit degree();

/// Of a system's first axis, and of its third. Nothing if it states none.
std::optional<Unit> unit_of(const Node& system);
std::optional<Unit> height_unit_of(const Node& system);

/// The parts of a system, from within any compound or bound one.
struct System {
  std::optional<Node> horizontal{};
  std::optional<Node> vertical{};
  /// It is a bare code that could not be looked up, so its kind follows from its number alone.
  bool is_guess = false;
};

System parse_system(std::string_view wkt);

}  // namespace cloudcut::crs
