// Exact nearest neighbours across tiles. A tile is searched alone first. The few rows whose ball
// then reaches another tile, at its edge or far from everything, ask the cells within that ball.

#pragma once

#include <cloudcut/pipeline/tiles/view.hpp>

namespace cloudcut::tiled {

struct Candidate {
  /// Squared.
  double distance;
  tiles::RowId id = tiles::kNoRow;
  tiles::Slot slot{kNoIndex, kNoIndex};

  bool is_found() const { return id != tiles::kNoRow; }
};

struct Query {
  Index row;
  tiles::Point point;
  /// Nearest first, with ties to the lower id. Where there are too few, the rest hold the limit.
  std::vector<Candidate> nearest;
};

/// The rows with another tile of the view within their squared radius, along the first `axes`.
/// Consecutive points should lie close together.
std::vector<Index> open_rows(tiles::View& view, Index tile, std::span<const tiles::Point> points,
                             std::span<const double> radii, std::size_t axes);

/// Offers the queries the rows of all other tiles.
void search_other_tiles(tiles::View& view, Index tile, std::span<Query> queries, std::size_t axes,
                        const Monitor& monitor);

/// The cells of the queries' candidates.
tiles::Patch cells_found(const tiles::View& view, std::span<const Query> queries);

/// The k nearest of each row of a tile among all rows of the view.
struct TileNeighbours {
  tiles::Region region;
  Buffer<tiles::Point> points;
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

TileNeighbours find_tile_neighbours(tiles::View& view, Index tile, std::size_t k,
                                    double max_distance, std::size_t axes, const Monitor& monitor);

/// With the coordinates beyond `axes` at 0.
Buffer<tiles::Point> points_along(const Frame& frame, std::size_t axes);

inline std::span<const double> coordinates(std::span<const tiles::Point> points) {
  return {reinterpret_cast<const double*>(points.data()), 3 * points.size()};
}

}  // namespace cloudcut::tiled
