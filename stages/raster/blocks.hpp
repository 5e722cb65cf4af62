// Points sorted into squares of cells, so that a part of a picture needs only a few runs of them.

#pragma once

#include <cloudcut/stages/raster/grid.hpp>

namespace cloudcut::raster_stage {

inline constexpr int kBlockBits = 6;
inline constexpr std::int64_t kBlockSide = 1 << kBlockBits;

/// The records of one source that lie in the cells from (column, row) times kBlockSide on.
struct Block {
  std::int64_t row;
  std::int64_t column;
  std::size_t source;
  std::size_t begin;
  std::size_t end;

  auto operator<=>(const Block&) const = default;
};

/// A point's record is the place of its cell in the block, its bands, and z if the highest counts.
inline std::size_t record_size(const Subject& subject) {
  return 1 + subject.bands.size() + (subject.statistic == Statistic::highest ? 1 : 0);
}

struct SortedPoints {
  /// Ascending.
  std::vector<Block> blocks;
  Buffer<double> records;
};

SortedPoints sort_points(const Points& points, const Grid& grid, std::size_t source);

}  // namespace cloudcut::raster_stage
