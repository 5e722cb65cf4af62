#include <cloudcut/graph/voxels.hpp>
#include <cloudcut/solvers/geometry/ground.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <map>

namespace cloudcut {
namespace {

// Lengths are in cells.
constexpr int kRadius = 16;
/// An opening looks twice its radius away, and a cell's plane one more.
constexpr int kMargin = 2 * kRadius + 1;
/// Rasters exist only for the blocks that hold points, so a far outlier costs nothing.
constexpr int kBlock = 128;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

/// The most that terrain sinks when the radius of the opening grows by one, to `radius`.
double terrain_drop(int radius) { return 0.3 + 0.1 * radius; }

using Point = std::array<double, 3>;
using Place = std::array<double, 2>;

/// The occupied cells, and their blocks.
class Grid {
 public:
  Grid(std::span<const double> points, double size, const Monitor& monitor);

  Point point(Index row) const {
    const double* at = &points_[std::size_t{3} * row];
    return {at[0] / size_, at[1] / size_, at[2] / size_};
  }
  Place place(Index cell) const {
    return {places_[std::size_t{2} * cell], places_[std::size_t{2} * cell + 1]};
  }
  /// The block's own cells, and after them the others within kMargin of it.
  std::vector<Index> cells_around(std::size_t block) const;

  Buckets rows_of_cell;
  Buckets cells_of_block;
  Buffer<Point> lowest;

 private:
  Place corner(std::size_t block) const {
    const auto [x, y] = place(cells_of_block[block][0]);
    return {kBlock * std::floor(x / kBlock), kBlock * std::floor(y / kBlock)};
  }

  std::span<const double> points_;
  double size_;
  Buffer<double> places_;
  std::map<Place, std::size_t> block_at_;
};

Grid::Grid(std::span<const double> points, double size, const Monitor& monitor)
    : points_(points), size_(size) {
  Buffer<double> plan(points.size() / 3 * 2);
  parallel_for(points.size() / 3, [&](std::size_t row) {
    const auto [x, y, z] = point(row);
    plan[2 * row] = std::isfinite(z) ? x : kNaN;
    plan[2 * row + 1] = y;
  });
  rows_of_cell = group_by_voxel(plan, 2, 1, monitor);

  lowest.resize(rows_of_cell.size());
  places_.resize(2 * lowest.size());
  parallel_for(lowest.size(), [&](std::size_t cell) {
    // Ties go by position, since a tile may hold its rows in another order.
    lowest[cell] = point(std::ranges::min(rows_of_cell[cell], {}, [&](std::size_t row) {
      return Point{points[3 * row + 2], points[3 * row], points[3 * row + 1]};
    }));
    for (std::size_t i = 0; i < 2; ++i) places_[2 * cell + i] = std::floor(lowest[cell][i]);
  });
  cells_of_block = group_by_voxel(places_, 2, kBlock, monitor);
  for (std::size_t block = 0; block < cells_of_block.size(); ++block) {
    block_at_[corner(block)] = block;
  }
}

std::vector<Index> Grid::cells_around(std::size_t block) const {
  const Place origin = corner(block);
  const auto is_near = [](double offset) {
    return offset >= -kMargin && offset < kBlock + kMargin;
  };
  std::vector<Index> cells(cells_of_block[block].begin(), cells_of_block[block].end());
  for (const int dx : {-kBlock, 0, kBlock}) {
    for (const int dy : {-kBlock, 0, kBlock}) {
      const auto other = block_at_.find({origin[0] + dx, origin[1] + dy});
      if (other == block_at_.end() || other->second == block) continue;
      for (const Index cell : cells_of_block[other->second]) {
        const auto [x, y] = place(cell);
        if (is_near(x - origin[0]) && is_near(y - origin[1])) cells.push_back(cell);
      }
    }
  }
  return cells;
}

/// Some cells laid out row after row, with kRadius empty ones around them, so that a step along
/// either axis is a plain offset.
struct Raster {
  Raster(const Grid& grid, std::span<const Index> cells) {
    Place low = grid.place(cells[0]);
    Place high = low;
    for (const Index cell : cells) {
      for (std::size_t i = 0; i < 2; ++i) {
        low[i] = std::min(low[i], grid.place(cell)[i]);
        high[i] = std::max(high[i], grid.place(cell)[i]);
      }
    }
    width = static_cast<std::size_t>(high[0] - low[0]) + 1 + kRadius;
    size = width * (static_cast<std::size_t>(high[1] - low[1]) + 1 + 2 * kRadius);
    for (const Index cell : cells) {
      const auto [x, y] = grid.place(cell);
      slots.push_back(static_cast<std::size_t>((y - low[1] + kRadius) * width + (x - low[0])));
    }
  }

  /// Gives each level the least of the nine that lie `step` apart around it.
  void erode(std::vector<double>& levels, std::size_t step) {
    for (const std::size_t offset : {step, step * width}) {
      scratch.assign(size, kInfinity);
      for (std::size_t i = offset; i < size - offset; ++i) {
        scratch[i] = std::min(levels[i], std::min(levels[i - offset], levels[i + offset]));
      }
      levels.swap(scratch);
    }
  }

  std::size_t width;
  std::size_t size;
  /// Where each of the cells lies.
  std::vector<std::size_t> slots;
  std::vector<double> scratch;
};

/// For each slot a point of the ground: the cell's lowest, moved down if it is on an object. Its
/// z is infinite in an empty cell.
std::vector<Point> ground_points(const Grid& grid, std::span<const Index> cells, Raster& raster) {
  std::vector<Point> ground(raster.size, {0, 0, kInfinity});
  for (std::size_t i = 0; i < cells.size(); ++i) ground[raster.slots[i]] = grid.lowest[cells[i]];
  std::vector<double> eroded(raster.size);
  std::ranges::transform(ground, eroded.begin(), [](const Point& point) { return point[2]; });

  std::vector<double> opened = eroded;
  std::vector<double> negated;
  for (int radius = 1; radius <= kRadius; ++radius) {
    raster.erode(eroded, 1);
    // Squares centred on empty cells would fit on any object at the edge of the data.
    negated.assign(raster.size, kInfinity);
    for (const std::size_t slot : raster.slots) negated[slot] = -eroded[slot];
    for (int reached = 0; reached < radius;) {
      const int step = std::min(2 * reached + 1, radius - reached);
      raster.erode(negated, step);
      reached += step;
    }
    for (const std::size_t slot : raster.slots) {
      if (opened[slot] + negated[slot] > terrain_drop(radius)) ground[slot][2] = -negated[slot];
      opened[slot] = -negated[slot];
    }
  }
  return ground;
}

struct Plane {
  Point origin;
  Place slope;

  double below(const Point& p) const {
    return p[2] - origin[2] - slope[0] * (p[0] - origin[0]) - slope[1] * (p[1] - origin[1]);
  }
};

/// Passes through the slot's ground point, and tilts to fit those of the eight slots around it.
Plane ground_plane(std::span<const Point> ground, std::size_t slot, std::size_t width) {
  // Keeps the plane level in a direction in which the points do not spread.
  constexpr double kRidge = 0.01;
  const Point& origin = ground[slot];
  double xx = kRidge, yy = kRidge, xy = 0, xz = 0, yz = 0;
  for (const std::size_t middle : {slot - width, slot, slot + width}) {
    for (const Point& other : ground.subspan(middle - 1, 3)) {
      if (other[2] == kInfinity) continue;
      const double x = other[0] - origin[0], y = other[1] - origin[1], z = other[2] - origin[2];
      xx += x * x, yy += y * y, xy += x * y, xz += x * z, yz += y * z;
    }
  }
  const double determinant = xx * yy - xy * xy;
  return {origin, {(yy * xz - xy * yz) / determinant, (xx * yz - xy * xz) / determinant}};
}

}  // namespace

double ground_reach(double window) { return (kMargin + 1) * window / (2 * kRadius); }

Buffer<double> heights_above_ground(std::span<const double> points, double window,
                                    const Monitor& monitor) {
  const double size = window / (2 * kRadius);
  const Grid grid(points, size, monitor);
  const Buckets& blocks = grid.cells_of_block;
  // So few points to a block mean other units, such as millimetres: hours of work for no answer.
  if (blocks.size() > 4096 && points.size() / 3 < 256 * blocks.size()) {
    throw DataError(fmt::format(
        "the points lie too far apart for a `ground_window` of {}; give it in the data's units",
        window));
  }

  Buffer<double> heights(points.size() / 3, kNaN);
  monitor.begin("finding the ground", blocks.size());
  parallel_tasks(blocks.size(), [&](std::size_t block) {
    const std::vector<Index> cells = grid.cells_around(block);
    Raster raster(grid, cells);
    const std::vector<Point> ground = ground_points(grid, cells, raster);
    for (std::size_t i = 0; i < blocks[block].size(); ++i) {
      const Plane plane = ground_plane(ground, raster.slots[i], raster.width);
      for (const Index row : grid.rows_of_cell[cells[i]]) {
        heights[row] = size * plane.below(grid.point(row));
      }
    }
    monitor.advance(1);
  });
  return heights;
}

}  // namespace cloudcut
