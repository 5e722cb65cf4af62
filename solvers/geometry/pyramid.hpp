// What surrounds a point, at several scales. The cloud is thinned to voxels of half its spacing,
// and then again and again to voxels of twice the side. At each level a voxel is described by
// itself and its 12 nearest, and a point by the voxels that hold it.
//
// The grids have a corner at the origin and the points are sorted first, so the features follow
// from the points within pyramid_reach() alone, in whatever order they come.

#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/index.hpp>
#include <cloudcut/core/monitor.hpp>

#include <array>
#include <span>
#include <string>
#include <vector>

namespace cloudcut {

/// About the median distance to the 8th neighbour, on some patches of the cloud. It is a power of
/// the root of 2, so that samples of one survey mostly agree. It is 1 if all points coincide.
double cloud_spacing(std::span<const double> points, const Monitor& monitor = {});

/// How far along the ground a feature depends on other points.
double pyramid_reach(double spacing);

class Pyramid {
 public:
  /// `points` has x, y and z for each row, and must outlive this. `channels` has as many further
  /// numbers for each row, such as its intensity, whose means are wanted. NaN counts in no mean.
  Pyramid(std::span<const double> points, std::span<const float> channels, double spacing,
          const Monitor& monitor = {});

  /// Those of the features, each with its level at the end, as in "linearity_0".
  static std::vector<std::string> names(std::span<const std::string> channels);

  /// All are NaN for a row with no finite position.
  void load(Index row, std::span<float> features) const;

 private:
  /// What a point is measured against.
  struct Bounds {
    /// A point's offset from the plane is normal . point - plane.
    double plane;
    double lowest;
    std::array<float, 3> normal;
    /// These three are measured up from `lowest`.
    float highest;
    float column_lowest;
    float column_highest;
  };
  struct Level {
    /// For each voxel of the level below, or at the first level for each row.
    Buffer<Index> voxel_of;
    Buffer<Bounds> bounds;
    /// `width` features for each voxel: its shape, and its means.
    Buffer<float> table;
    std::size_t width = 0;
  };
  struct Voxels;

  static void describe(const Voxels& voxels, double reach, Level& level, const Monitor& monitor);
  static void measure_columns(const Voxels& voxels, double side, Level& level,
                              const Monitor& monitor);

  std::span<const double> points_;
  std::vector<Level> levels_;
};

}  // namespace cloudcut
