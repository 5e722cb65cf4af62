// What the numbers of a .bin are. It has no header, and programs write 3 to 7 floats or doubles a
// point under that one extension, so the numbers themselves must tell.

#pragma once

#include <cloudcut/core/metadata.hpp>
#include <cloudcut/io/options.hpp>
#include <cloudcut/io/platform/input_file.hpp>

namespace cloudcut::kitti {

struct Layout : FormatHeader {
  Layout(Type stored, std::vector<std::string> columns) : type(stored), names(std::move(columns)) {}

  static Layout of_kitti() { return {Type::float32, {"x", "y", "z", "intensity"}}; }
  static Layout of_nuscenes() { return {Type::float32, {"x", "y", "z", "intensity", "ring"}}; }

  std::size_t point_bytes() const { return names.size() * size_of(type); }
  bool is_kitti() const { return type == Type::float32 && names == of_kitti().names; }
  /// Such as "3 floats a point: x, y, z".
  std::string description() const;

  Type type;
  std::vector<std::string> names;
};

bool has_nuscenes_name(const std::string& path);

/// From the option `names`, or else from a sample of the numbers. A DataError that names that
/// option where they leave a doubt. `labels` is the count of those beside the file, or 0. The
/// layout need not divide the file, which is then cut off.
Layout find_layout(const InputFile& file, std::size_t labels, const ReadOptions& options);

}  // namespace cloudcut::kitti
