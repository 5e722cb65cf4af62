// What a tile is segmented with.

#pragma once

#include <cloudcut/pipeline/tiles/unit.hpp>
#include <cloudcut/stages/segment/columns.hpp>

namespace cloudcut::segment_stage {

/// A tile and its halo, less the rows that take no part.
struct Surroundings {
  /// The tile must have rows.
  Surroundings(tiles::View& input, Index of_tile);

  bool is_ours(Index row) const { return row >= core.begin && row < core.end; }

  Index tile;
  /// Its frame has the graph.
  tiles::Region region;
  /// The tile's own rows.
  Rows core{};
  /// For each of the tile's stored rows, its row here, or kNoIndex.
  Buffer<Index> places;
};

/// Scales from cells all over the survey.
CueScales survey_scales(tiles::View& input);

/// With `scales`, heights are from the ground of the whole survey.
SegmentColumns columns_around(const tiles::Unit& unit, tiles::View& input,
                              const Surroundings& around, const std::optional<CueScales>& scales);

/// For a later step of the same tile, since shapes take as long to compute as to segment.
void keep_columns(const tiles::Unit& unit, const Column& weighted);
Column kept_columns(const tiles::Unit& unit);
/// The name of those files, for Step::frees.
inline constexpr const char* kKeptColumns = "columns";

}  // namespace cloudcut::segment_stage
