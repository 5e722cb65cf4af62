// Exact nearest neighbours across tiles. A tile is searched alone first. The few rows whose ball
// then reaches another tile, at its edge or far from everything, ask the cells within that ball.

#pragma once

#include <cloudcut/pipeline/tiles/view.hpp>

namespace cloudcut::tiles {

struct Candidate {
  /// Squared.
  double distance;
  RowId id = kNoRow;
  Slot slot{kNoIndex, kNoIndex};

  bool is_found() const { return id != kNoRow; }
};

struct Query {
  Index row;
  Point point;
  /// Nearest first, with ties to the lower id. Where there are too few, the rest hold the limit.
  std::vector<Candidate> nearest;
};

/// The rows with another tile of the view within their squared radius, along the first `axes`.
/// Consecutive points should lie close together.
std::vector<Index> open_rows(View& view, Index tile, std::span<const Point> points,
                             std::span<const double> radii, std::size_t axes);

/// Offers the queries the rows of all other tiles.
void search_other_tiles(View& view, Index tile, std::span<Query> queries, std::size_t axes,
                        const Monitor& monitor);

/// The cells of the queries' candidates.
Patch cells_found(const View& view, std::span<const Query> queries);

/// The k nearest of each row of a tile among all rows of the view.
struct TileNeighbours {
  Region region;
  Buffer<Point> points;
  std::size_t k = 0;
  /// k for each row: rows of the region, or kNoIndex for one that is elsewhere or lacking.
  Buffer<Index> lists{};
  /// The squared distance to the last that there is.
  Buffer<double> radii{};
  /// Rows with no finite position.
  std::vector<Index> outside{};
  /// Among them is every row with a neighbour in another tile.
  std::vector<Query> open{};

  std::span<const Index> of(std::size_t row) const { return {lists.data() + row * k, k}; }
};

TileNeighbours find_tile_neighbours(View& view, Index tile, std::size_t k, double max_distance,
                                    std::size_t axes, const Monitor& monitor);

/// Why a stage cannot go in tiles, or empty if the option is left out or names x and y, or x, y and
/// z.
std::string position_obstacle(const Settings& settings, std::string_view option);

/// With the coordinates beyond `axes` at 0.
Buffer<Point> points_along(const Frame& frame, std::size_t axes);

inline std::span<const double> coordinates(std::span<const Point> points) {
  return {reinterpret_cast<const double*>(points.data()), 3 * points.size()};
}

}  // namespace cloudcut::tiles
