// Cutting space into tiles, and a tile into cells.

#pragma once

#include <cloudcut/core/frame.hpp>

#include <algorithm>
#include <array>
#include <limits>
#include <optional>

namespace cloudcut::tiles {

/// A row of the survey: its file, then its row there. Ids order the rows as one untiled cloud does.
using RowId = std::uint64_t;
inline constexpr int kRowBits = 40;
inline constexpr RowId kNoRow = std::numeric_limits<RowId>::max();

using Point = std::array<double, 3>;

/// x, y and z in one unit. z is 0 if there is no such column, and all are NaN in a row that takes
/// no part.
Buffer<Point> points_of(const Frame& frame);
/// Those of x, y and z that the frame has. Lacking x or y is a DataError.
std::vector<std::string> axes_of(const Frame& frame);

/// Bounds the finite coordinates of some rows, and their ids from below.
struct Box {
  static constexpr double kFar = std::numeric_limits<double>::infinity();

  Point low{kFar, kFar, kFar};
  Point high{-kFar, -kFar, -kFar};
  RowId first = kNoRow;

  static Box around(const Point& point) { return {point, point}; }
  void add(const Point& point, RowId id);
  void add(const Box& other);

  /// Never above the squared distance between points of the two, even as that is rounded.
  double squared_gap(const Box& other, std::size_t axes = 3) const {
    double sum = 0;
    for (std::size_t i = 0; i < axes; ++i) {
      const double gap = std::max({low[i] - other.high[i], other.low[i] - high[i], 0.0});
      sum += gap * gap;
    }
    return sum;
  }
};

/// A row as the cuts see it. Ids break ties, so that even copies of one point can be parted.
struct Site {
  /// A coordinate that is not finite is the lowest number.
  Point point;
  RowId id;

  static Site of(Point point, RowId id);
};

/// A site that stands for `weight` rows.
struct Sample {
  Site site;
  double weight;
};

/// A node of a kd-tree whose root is node 0 and whose leaves are the tiles.
struct Cut {
  static constexpr std::size_t kLeaf = 3;

  std::size_t axis = kLeaf;
  double position = 0;
  RowId id = 0;
  /// The nodes on either side. A leaf has its tile in `below`.
  Index below = 0;
  Index above = 0;
};

/// Cuts along multiples of `size` in x and y, if there is one, and then on until no tile holds
/// more than about `rows`. Every tile holds a sample.
std::vector<Cut> cut_tiles(std::span<Sample> samples, double rows, std::optional<double> size);

Index tile_of(std::span<const Cut> cuts, const Site& site);

/// An order of the points in which each run of `cell_rows` is a compact cell, and neighbours lie
/// close together within it too.
Buffer<Index> cell_order(std::span<const Point> points, std::size_t cell_rows);

}  // namespace cloudcut::tiles
