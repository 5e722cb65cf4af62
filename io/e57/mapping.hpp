// Which columns an E57 file gives, and which fields of each scan fill them. Scans may differ in
// their fields, and in the types and ranges of those.

#pragma once

#include <cloudcut/core/type.hpp>
#include <cloudcut/io/e57/document.hpp>

#include <optional>
#include <span>

namespace cloudcut::e57 {

struct Heading {
  std::string name;
  Type type;
};

/// A column gets a field's values times `gain`.
struct Feed {
  std::size_t field = 0;
  std::size_t column = 0;
  std::uint32_t gain = 1;
  /// The field that is not 0 where this one means nothing.
  std::optional<std::size_t> flag{};
};

struct ScanMapping {
  /// The fields of x, y and z, or of range, azimuth and elevation.
  std::array<std::size_t, 3> position{};
  bool is_spherical = false;
  /// The field that is not 0 for a record with no position.
  std::optional<std::size_t> state{};
  /// Three, which turn with the pose, or none.
  std::vector<Feed> normal{};
  std::vector<Feed> others{};
};

struct Mapping {
  /// Those between z and `scan`.
  std::vector<Heading> columns;
  std::vector<ScanMapping> scans;
};

Mapping map_fields(std::span<const Scan> scans, const Monitor& monitor);

}  // namespace cloudcut::e57
